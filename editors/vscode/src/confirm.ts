// The question before a step that replaces the user's work.

import * as vscode from 'vscode';

/** Whether the user chooses the action over Cancel. */
export async function confirm(question: string, detail: string, action: string): Promise<boolean> {
  const chosen = await vscode.window.showWarningMessage(question, { modal: true, detail }, action);
  return chosen === action;
}
