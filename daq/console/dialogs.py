"""The console's questions. Each gives its answer, or None if the operator backs out."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from daq.core.words import tr


class Dialog(ModalScreen[str | None]):
    """It stands at the bottom, so that the instruction stays in sight."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss(None)")]

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        with Vertical():
            yield Static(self._question, markup=False, id="question")
            yield from self.body()

    def body(self) -> ComposeResult:
        yield Static(tr("Esc closes this."))


class Sure(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [("enter", "dismiss('yes')")]

    def __init__(self, question: str, is_final: bool = True) -> None:
        super().__init__(question)
        self._is_final = is_final

    def body(self) -> ComposeResult:
        keys = tr("Enter says yes. Esc cancels.")
        yield Static(f"{tr('This cannot be undone.')} {keys}" if self._is_final else keys)


class Ask(Dialog):
    def body(self) -> ComposeResult:
        yield Input()
        yield Static(tr("Enter accepts. Esc cancels."))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip() or None)


class Choose(Dialog):
    def __init__(self, question: str, choices: Sequence[str]) -> None:
        super().__init__(question)
        self._choices = choices

    def body(self) -> ComposeResult:
        yield OptionList(*map(Text, self._choices))
        yield Static(tr("Arrows choose. Enter accepts. Esc cancels."))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._choices[event.option_index])
