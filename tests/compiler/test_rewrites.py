"""Each rewrite, from plain Python to Cython's pure Python mode."""

import pytest

from cython_build.joining import joined

RECORDS = """
class Window(Record):
    opens: float = 0
class Visit(Record):
    window: Window
    stop: Stop
    def shift(self, by: float) -> None:
        self.window.opens += by
class Stop:
    index: int = 0
class Route:
    visits: Records[Visit]
"""


@pytest.fixture
def join(tmp_path):
    def of(**files):
        (tmp_path / "p").mkdir()
        for name, text in files.items():
            (tmp_path / f"p/{name}.py").write_text(text)
        return joined("p", sorted(tmp_path.glob("p/*.py")), tmp_path)

    return of


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("def f(a: int, b: float) -> int: return a", "f(a: cython.longlong, b: cython.double)"),
        ("def f(a: float | None, b: set[int]) -> int: return 1", "f(a: object, b: set)"),
        ("def f(a: Stop | None, b: list[Stop]) -> int: return 1", "Optional[Stop], b: list[Stop]"),
        ("def f(a: Octets) -> int: return 1", "a: cython.const[cython.uchar][::1]"),
        ("def f() -> int: return 1", "@cython.ccall @cython.inline @cython.exceptval(-999, "),
        ("def _f() -> int: return 1", "@cython.cfunc @cython.inline @"),
        (f"def f() -> int: {'g(); ' * 9}return 1", "@cython.ccall @cython.exceptval(-999, "),
        ("def f(v: Visit) -> Visit: return v", "@cython.exceptval(check=False) def f"),
        ("from math import sqrt", "from cython.cimports.libc.math import sqrt"),
        ("def f() -> None: return", "check=False) def f() -> cython.bint: return False"),
        ("def f() -> None:\n for n in range(9): g(n)", "range(cython.cast(cython.longlong, 9))"),
        ("N: int = 3", "N = cython.declare(cython.longlong, 3) globals()['N'] = N"),
        ("", "@cython.cclass class Stop: index = cython.declare(cython.longlong, visibility="),
        (
            "@dataclass\nclass D:\n a: int = 1\n b: list[int] = field(default_factory=list)",
            "(self, a: cython.longlong=1, b=None): self.a = a self.b = list() if b is None else b",
        ),
        ("", "Visit = cython.struct(window=Window, stop=cython.p_void)"),
        ("", "def _shift_record(self: cython.pointer(Visit), by: cython.double)"),
        ("", "cython.address(self.window).opens += by"),
        ("", "visits = cython.declare(cython.pointer(Visit)) visits_memory = cython.declare("),
        ("def f(r: Route) -> None: r.visits[2].shift(1)", "_shift_record(r.visits + 2, 1)"),
        ("def f(v: Visit) -> Stop: return v.stop", "return cython.cast(Stop, v.stop)"),
        ("def f(v: Visit, s: Stop) -> None: v.stop = s", "v.stop = cython.cast(cython.p_void, s)"),
        (
            "def f(r: Route) -> None: r.visits = new(Visit, 4)",
            "r.visits_memory = bytearray(4 * cython.sizeof(Visit))",
        ),
        (
            "def f(r: Route) -> None: r.visits = grown(r.visits, Visit, 8)",
            "r.visits_memory = r.visits_memory.ljust(8 * cython.sizeof(Visit), bytes(1))",
        ),
    ],
)
def test_a_rewrite(join, plain, expected):
    assert expected in " ".join(join(a=RECORDS + plain)[0].split())


def test_files_come_after_their_imports_and_keep_their_lines(join):
    text, origins = join(
        a="from p import settings\n\ndef f() -> int:\n    return settings.N", settings="N: int = 1"
    )
    lines = [line.strip() for line in text.splitlines()]
    assert lines.index("N = cython.declare(cython.longlong, 1)") < lines.index("return N")
    assert origins[lines.index("return N") + 1] == ("p/a.py", 4)
    assert "from p" not in text


@pytest.mark.parametrize(
    ("plain", "words"),
    [
        ("class Stop: pass", "two files define the same name"),
        ("class Other:\n stop: int = 0", "a name is shared"),
        ("class Other:\n size: int = 1", "size: int = 1"),
        ("def f(): pass", "f needs a return type"),
    ],
)
def test_what_would_be_compiled_wrongly_is_refused(join, plain, words):
    with pytest.raises(AssertionError, match=words):
        join(a=RECORDS, b=plain)
