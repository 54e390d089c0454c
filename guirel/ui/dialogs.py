"""Message boxes. They show their text as it is, never as markup."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

Button = QMessageBox.StandardButton


def ask(parent: QWidget, text: str, more: str = "", buttons: Button = Button.Ok, *, details: str = "") -> Button:
    box = QMessageBox(QMessageBox.Icon.Warning, "Guirel", f"{text}\n\n{more}".strip(), buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    answer = Button(box.exec())
    box.deleteLater()
    return answer
