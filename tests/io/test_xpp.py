import math

import pytest
from pytest import approx

import maps1d as m

PLAIN = """\
x'=y-x^3+3*x^2-z+i
y'=1-5*x^2-y
z'=r*(s*(x+1.6)-z)
par i=2,r=0.006,s=4
init x=-1,y=-4,z=2
@ total=200
done
"""
UNTIDY = """\
% The same model, as people write it
" {i=3} an action line
PARAMS I=2 Lambda=.003
num S=4
!r=2*lambda
cubic(u)=3*u**2-u^3
drive=I-Z
dX/dt = Y+cubic(X) \\
  +drive
dY/dT=1-5*X^2-Y\t
z' = R*(s*(x+1.6)-z)
X(0)=-1
i y=-4, Z=2
aux Slow=z/4
@ meth=cvode, TOTAL=200, dt=.05
"""


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_an_untidy_file_is_the_plain_one(read, encoding, newline):
    plain, untidy = (
        m.integrate(read(PLAIN)),
        m.integrate(read(UNTIDY.replace("\n", newline), encoding)),
    )
    assert untidy.t[-1] == 200 and untidy.final == approx(plain.final, rel=1e-9)
    assert untidy["slow"] == approx(untidy["z"] / 4)
    assert read(PLAIN)() == approx({"x": 0, "y": 0, "z": 0.006 * 0.4})


def test_a_derived_parameter_follows_its_source(read):
    assert read(UNTIDY).with_params(**{"lambda": 1})()["z"] == approx(0.8)


@pytest.mark.parametrize(  # Each value is the one that XPPAUT 6.11 gives.
    ("formula", "value"),
    [
        ("-k^2", -4),
        ("k^3^2", 64),
        ("log(10)", math.log(10)),
        ("log10(1000)", 3),
        ("heav(0)", 1),
        ("if(k>1)then(5)else(6)", 5),
        ("mod(-1,3)", 2),
        ("flr(-0.5)", -1),
        ("sign(0)", 0),
        ("1+k>1", 2),
        ("(k>1)&(k<2)", 0),
    ],
)
@pytest.mark.filterwarnings("ignore:.*XPPAUT works out")
def test_xppauts_own_meanings(read, formula, value):
    assert read(f"x'={formula}\npar k=2\n")()["x"] == approx(value)


def test_arrays(read):
    flow = read("u[0..2]'=[j]-u[j]\nv[1..2]'=u[j-1]\ninit u[0..2]=5\n")
    assert flow() == {"u0": -5, "u1": -4, "u2": -3, "v1": 5, "v2": 5}


@pytest.mark.parametrize("text", ["x(t+1)=r*x*(1-x)\n", "x'=r*x*(1-x)\n@ meth=discrete\n"])
def test_a_discrete_model_is_a_map(read, text):
    f = read(text + "par r=2\ninit x=.1\n")
    assert isinstance(f, m.Map) and f(0.25) == 0.375


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("0=x-1", "algebraic"),
        ("y'=delay(x,1)", "delay"),
        ("table f f.tab", "beside the model"),
        ("special k=gill(0,x)", "special"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("a=a+x", "depends on itself"),
        ("par a=1,5", "decimal point"),
        ("y'=ran(1)", "ran"),
        ("y'=nothing", "nothing"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_and_line(read, line, name):
    with pytest.raises(m.Maps1dError, match=f"line 3.*{name}"):
        read(f"# a model\nx'=-x\n{line}\n")


@pytest.mark.parametrize(
    "text",
    [
        "x[1..999999999]'=1",
        "f(u)=f(u)\nx'=f(x)",
        "x'=" + "(" * 10_000 + "x" + ")" * 10_000,
        "x'=9^(9^(9^9))",
        "#" * 2**21,
        "table f[1..900] % 2 0 1 f[j+1](t)\nf901(u)=u\nx'=f1(x)",
        "f0(u)=sin(u)+u\n"
        + "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(60))
        + "x'=f60(x)",
    ],
    ids=["array", "recursion", "nesting", "power", "size", "tables", "doubling"],
)
def test_limits(read, text):
    with pytest.raises(m.Maps1dError):
        read(text)


@pytest.mark.parametrize("test", ["t>a&t<a+2", "t-a>0", "2*t>3", "-t<a", "t>a^2", "a<t<3"])
def test_a_comparison_that_binds_first_is_pointed_out(read, test):
    with pytest.warns(m.Maps1dWarning, match="line 2: XPPAUT works out"):
        read(f"par a=1\nx'=if({test})then(1)else(0)\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("test", ["t>a&t<(a+2)", "(t>a)*2", "t>-a", "t^2>a|t<0"])
def test_a_plain_comparison_is_not(read, test):
    assert read(f"par a=1\nx'=if({test})then(1)else(0)\n")(t=2) == {"x": 1}


def test_an_unknown_method_is_pointed_out(read):
    with pytest.warns(m.Maps1dWarning, match="no method 'lsoda'"):
        assert isinstance(read("x'=1-x\n@ meth=lsoda\n"), m.Flow)
