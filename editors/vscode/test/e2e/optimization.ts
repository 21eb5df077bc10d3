// The step in which the editor restructures plain logic.

import { screenshot, step, workbench } from './session';

/** A full adder as synthesis for CMOS writes it. Three majority gates would do. */
const ADDER = `module adder (input a, b, c, output sum, carry);
  assign sum = a ^ b ^ c;
  assign carry = a & b | c & (a ^ b);
endmodule
`;

export function optimizationSteps(): void {
  step('optimises plain logic as one edit, and says what that saved', async () => {
    workbench.write('logic/riverplace.toml', 'include = ["*.v"]\n');
    workbench.write('logic/adder.v', ADDER);
    await workbench.quickOpen('logic/adder.v');
    await workbench.status(/1 error.*72 JJs/).waitFor();
    await workbench.goToNextProblem();
    await workbench.command('Quick Fix...');
    const menu = workbench.page.locator('.action-widget');
    await menu.getByText('Legalise: insert buffers and splitters').waitFor();
    await menu.getByText('Optimise and legalise').waitFor();
    await screenshot('optimise-offered');
    await workbench.page.keyboard.press('ArrowDown');
    await workbench.page.keyboard.press('Enter');

    const lines = workbench.page.locator('.monaco-editor.focused .view-line');
    await workbench.notification(/saved [1-9]\d* JJs.*by legalising alone/).waitFor();
    await workbench.status(/No violations/).waitFor();
    await screenshot('optimised');
    await workbench.command('Undo');
    await lines.filter({ hasText: /assign\ssum/ }).waitFor();

    await workbench.command('riverplace: Optimise and Legalise');
    await lines.filter({ hasText: /assign\ssum/ }).waitFor({ state: 'detached' });
    await workbench.command('File: Save');
    await workbench.closeTab('adder.v');
    await workbench.command('Notifications: Clear All Notifications');
  });
}
