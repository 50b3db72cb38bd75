"""What the fuzzers share: a corpus in build/, and the rule that a reader succeeds or refuses in one line."""

import dis
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import atheris

RAISE = dis.opmap["RAISE_VARARGS"]


def check_message(message: str) -> None:
    """Fail unless the text is fit for one line of a terminal."""
    assert message.isprintable(), message
    assert len(message) < 1000, message


def fuzz(read: Callable[[bytes], None], seeds: Iterable[bytes]) -> None:
    """Call `read` on mutations of the seeds. The command line takes libFuzzer's options."""

    def run(content: bytes) -> None:
        try:
            read(content)
        except ValueError as error:
            check_message(str(error))
            # A ValueError from inside NumPy or Python is an accident, with a message that helps nobody.
            trace = error.__traceback__
            while trace.tb_next:
                trace = trace.tb_next
            code = trace.tb_frame.f_code
            if "spherenets" not in code.co_filename or code.co_code[trace.tb_lasti] != RAISE:
                raise

    warnings.simplefilter("error")
    corpus = Path("build", "corpus", Path(sys.argv[0]).stem)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
    named = [argument for argument in sys.argv[1:] if not argument.startswith("-")]
    atheris.Setup([sys.argv[0], "-timeout=5", *sys.argv[1:], *([] if named else [str(corpus)])], run)
    atheris.Fuzz()
