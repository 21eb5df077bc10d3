-- riverplace for Neovim 0.7 and later, without plugins. Copy this file to ~/.config/nvim/plugin/.
--
-- vim.g.riverplace_path names the binary, if it is not on the PATH.
-- vim.g.riverplace_settings holds the server's settings, such as { savePlacement = false }.

--- The running server of each project folder.
local clients = {}

--- The nearest folder above the file with a riverplace.toml or a repository, or else its own.
local function project_of(file)
  local start = vim.fn.fnamemodify(file, ':p:h')
  local folder, below = start, nil
  while folder ~= below do
    for _, marker in ipairs({ 'riverplace.toml', '.git' }) do
      if vim.fn.getftype(folder .. '/' .. marker) ~= '' then
        return folder
      end
    end
    folder, below = vim.fn.fnamemodify(folder, ':h'), folder
  end
  return start
end

local function start(project)
  local binary = vim.g.riverplace_path or 'riverplace'
  if vim.fn.executable(binary) == 0 then
    local advice = 'put it on the PATH, or name it in vim.g.riverplace_path'
    vim.notify(binary .. ' was not found: ' .. advice, vim.log.levels.WARN)
    return nil
  end
  -- vim.lsp.start arrived in 0.8, and start_client is deprecated since 0.11.
  return (vim.lsp.start or vim.lsp.start_client)({
    name = 'riverplace',
    cmd = { binary, 'lsp' },
    root_dir = project,
    init_options = vim.g.riverplace_settings,
    on_exit = function()
      clients[project] = nil
    end,
  })
end

local function execute(project, buffer, command)
  local client = clients[project] and vim.lsp.get_client_by_id(clients[project])
  if not client then
    vim.notify('riverplace is not running: :edit starts it again', vim.log.levels.ERROR)
    return
  end
  local params = { command = command, arguments = { vim.uri_from_bufnr(buffer) } }
  local function report(failure)
    if failure then
      vim.notify(failure.message, vim.log.levels.ERROR)
    end
  end
  if vim.fn.has('nvim-0.11') == 1 then
    client:request('workspace/executeCommand', params, report, buffer)
  else
    client.request('workspace/executeCommand', params, report, buffer)
  end
end

local commands = {
  RiverplaceRepair = { 'riverplace.server.repair', 'Repair all violations' },
  RiverplaceOptimize = { 'riverplace.server.optimize', 'Restructure the logic for few junctions' },
  RiverplacePlace = { 'riverplace.server.place', 'Place the netlist afresh' },
  RiverplaceUndoPlace = { 'riverplace.server.undoPlace', 'Bring back the earlier placement' },
}

-- The server is silent about Verilog that is not an AQFP netlist, so it is attached to all of it.
local function attach(event)
  local file = vim.api.nvim_buf_get_name(event.buf)
  if file == '' or vim.bo[event.buf].buftype ~= '' then
    return
  end
  local project = project_of(file)
  clients[project] = clients[project] or start(project)
  if not clients[project] then
    return
  end
  vim.lsp.buf_attach_client(event.buf, clients[project])
  for name, command in pairs(commands) do
    vim.api.nvim_buf_create_user_command(event.buf, name, function()
      execute(project, event.buf, command[1])
    end, { desc = command[2] })
  end
end

--- White space, the two kinds of comment, and an attribute.
local PREAMBLE = { '^%s+', '^//[^\n]*', '^/%*.-%*/', '^%(%*.-%*%)' }
--- Enough for any licence above the first module.
local HEAD_LINES = 2000

--- Whether a buffer starts with a directive or a module header. No Coq, V or Graphviz file does:
--- V has `module main`, but with no port list or semicolon after it.
local function starts_as_verilog(buffer)
  local text = table.concat(vim.api.nvim_buf_get_lines(buffer, 0, HEAD_LINES, false), '\n')
  local at = 1
  local function take(pattern)
    local _, last = text:find(pattern, at)
    at = last and last + 1 or at
    return last ~= nil
  end
  local function next_is(pattern)
    repeat
      local before = at
      for _, skipped in ipairs(PREAMBLE) do
        take(skipped)
      end
    until at == before
    return take(pattern)
  end
  return next_is('^`%a')
    or next_is('^module%f[^%w_]')
      and (next_is('^\\%S+') or next_is('^[%w_$]+'))
      and (next_is('^[(;]') or next_is('^#%s*%('))
end

--- What Neovim takes netlists for. An attribute, as Yosys writes them, looks like a Coq comment.
local mistaken = { [''] = true, coq = true, v = true, dot = true }

local group = vim.api.nvim_create_augroup('riverplace', { clear = true })

-- A new file has no text to go by until it is written.
vim.api.nvim_create_autocmd({ 'BufReadPost', 'BufWritePost' }, {
  group = group,
  pattern = { '*.v', '*.vg', '*.gv' },
  nested = true,
  callback = function(event)
    if mistaken[vim.bo[event.buf].filetype] and starts_as_verilog(event.buf) then
      vim.bo[event.buf].filetype = 'verilog'
    end
  end,
})

vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = { 'verilog', 'systemverilog' },
  callback = attach,
})
