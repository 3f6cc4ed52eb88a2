"""Each case of each record has a proof, and is really what the numbers are computed from."""

import contextlib
import functools
import itertools
import math
import warnings

import numpy as np
import pytest

import laplacerisk as lr
from derivations import records
from laplacerisk.evaluation.facts import PLAIN
from laplacerisk.evaluation.lowering import lowered
from laplacerisk.formulas import classical
from laplacerisk.formulas.record import RECORDS, formula

CASES = [
    pytest.param(each, case, id=records.title_of(each, case)) for each in RECORDS.values() for case in each.cases()
]

EXPONENTIAL, BROWNIAN = lr.CramerLundberg(3, 1, lr.Exponential(1)), lr.Brownian(1, 2)
PARETO = lr.CramerLundberg(3, 1, lr.Pareto(3, 2))


def calls():
    """Public calls that between them reach every case. Each takes no argument."""
    model, bind = EXPONENTIAL, functools.partial
    for capital, horizon in itertools.product((2, 0, -1), (2.5, math.inf)):
        for kind in (lr.Classical(), lr.CumulativeParisian(1), lr.ExponentialParisian(1), lr.Parisian(1)):
            yield bind(lr.ruin_probability, model, capital, horizon, kind)
        law = lr.occupation_time(model, capital, horizon)
        yield from (bind(law.pdf, each) for each in (1, 0, 2.5))
        yield from (bind(law.moment, each) for each in (1, 2))
        yield bind(lr.area_in_red, model, capital, horizon)
        yield bind(lr.ruin_probability, model, capital, horizon + 9, lr.Parisian(1))
        yield from (
            bind(lr.ruin_probability, model, -3, horizon, kind(1)) for kind in (lr.CumulativeParisian, lr.Parisian)
        )
    for point, horizon in itertools.product((2, 0), (2.5, math.inf)):
        loss, deficit = lr.maximal_loss(model, horizon), lr.deficit_at_ruin(model, point, horizon)
        yield from (bind(loss.pdf, point), bind(loss.stop_loss, point), bind(loss.moment, 2), bind(loss.laplace, 1))
        yield from (bind(deficit.pdf, 1), bind(deficit.sf, 1))
        for waits, claims in ((lr.Gamma(2, 2), lr.Exponential(1)), (lr.Gamma(2, 2), lr.Gamma(1.5, 2))):
            yield bind(lr.ruin_probability, lr.SparreAndersen(2, waits, claims), point, horizon)
    for capital in (2, 0):
        time = lr.ruin_time(model, capital)
        yield from (bind(time.pdf, 1), bind(time.pdf, 0), bind(time.moment, 2))
        yield bind(lr.ruin_probability, lr.SparreAndersen(2, lr.Constant(1), lr.Exponential(1)), capital, 3)
        yield from (bind(lr.gerber_shiu, model, capital, 0.1, "deficit", cause=each) for each in ("any", "claim"))
    yield bind(lr.gerber_shiu, BROWNIAN, 2, 0.1)
    yield from (bind(function, model, 2, 0.1) for function in (lr.scale_w, lr.scale_z))
    yield from (bind(function, model, 2, 5, 0.1) for function in (lr.exit_probability, lr.dividends))
    yield from (lambda name=name: getattr(lr.dassios_wu(model, 1), name) for name in ("H", "Q", "R", "C", "C_d"))
    yield bind(lr.approximate_ruin, model, 2, by="lundberg")
    yield bind(lr.approximate_ruin, PARETO, 2, by="heavy_tail")


def forget():
    lowered.cache_clear()
    for each in RECORDS.values():
        each.cached.cache_clear()


@contextlib.contextmanager
def intercepted(chosen, change):
    """Pass what these records build through `change(record, arguments, expression)`."""

    def build(record, original, *given, **named):
        return change(record, record.signature.bind(*given, **named).arguments, original(*given, **named))

    with pytest.MonkeyPatch.context() as patch:
        for each in chosen:
            patch.setattr(each, "build", functools.partial(build, each, each.build))
        forget()
        try:
            yield
        finally:
            forget()


def is_case(arguments, case):
    return all(arguments[name] == value for name, value in case.items())


def halved(record, case):
    return intercepted([record], lambda _, arguments, built: built / 2 if is_case(arguments, case) else built)


@pytest.fixture(scope="module")
def traced():
    """Each call, its value, and the records that it read."""
    found = []
    for call in calls():
        read = []
        with intercepted(RECORDS.values(), lambda *seen, read=read: read.append(seen[:2]) or seen[2]):
            found.append((call, call(), read))
    return found


def differs(call, value):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return not np.isclose(call(), value, rtol=1e-6, atol=0)
        except lr.ModelError:  # A probability that has left [0, 1].
            return True


@pytest.mark.parametrize(("record", "case"), CASES)
def test_it_is_proved_and_once_spoilt_both_its_proof_and_its_numbers_fail(record, case, traced):
    assert (verdict := records.entry(record, case).check()).status == "proved", verdict
    readers = [each[:2] for each in traced if any(own is record and is_case(seen, case) for own, seen in each[2])]
    with halved(record, case):
        assert (verdict := records.entry(record, case).check()).status == "refuted", verdict
        assert any(differs(*each) for each in readers)


@pytest.mark.parametrize("model", [EXPONENTIAL, BROWNIAN], ids=["exponential", "Brownian"])
@pytest.mark.parametrize("horizon", [2.5, math.inf])
def test_the_closed_forms_come_from_the_record(model, horizon):
    whole = lr.ruin_probability(model, 2, horizon)
    with halved(classical.discounted_ruin, {}):
        assert lr.ruin_probability(model, 2, horizon) == pytest.approx(whole / 2, rel=1e-10)


@pytest.mark.parametrize(("horizon", "method"), [(1.7, "seal"), (math.inf, "series")])
def test_the_finite_sums_for_discrete_claims_are_the_record_s_inverse(horizon, method):
    members = {"facts": PLAIN, "formula": lambda _, start, finite: classical.ruin(start, finite)}
    model = lr.CramerLundberg(2, 1, lr.Discrete([1, 2], [0.5, 0.5]))
    summed, inverted = (
        lr.ruin_probability(model, 1.3, horizon, kind(), digits=8)
        for kind in (lr.Classical, type("Bare", (lr.Ruin,), members))
    )
    assert (summed.method, inverted.method) == (method, "filtered")
    assert abs(summed.value - inverted.value) <= summed.error + inverted.error


def test_a_second_record_cannot_take_a_name():
    def ruin():
        return 1

    with pytest.raises(ValueError, match="already has a record named ruin"):
        formula("nowhere")(ruin)
    assert RECORDS["ruin"] is classical.ruin
