import re

import verifem


def test_a_range_that_rests_on_few_points_says_so():
    # The buckling coefficient of a long plate is 4.5 at x = 1.414, between two points at which it is near 4.
    check = verifem.Check(measure="min((1/x+x)^2, (2/x+x/2)^2)", formula=4, tolerance="5%", expect="either")
    (case,) = verifem.check(verifem.Case(parameters={"x": 1}, checks=[check], sweep={"x": [0.5, 2]})).cases
    statement = case.validity[0].statement
    assert "nothing was checked between x = " in statement
    start, end = re.findall(r"checked between x = (\S+) and (\S+)\. ", statement)[0]
    assert float(start) < 1.414 < float(end)


def test_a_limit_that_holds_at_every_point_names_a_gap_that_spans_most_of_the_sweep():
    def statement(values):
        check = verifem.Check(measure="1 / abs(1 - (x / 5)^2)", at_most=6)
        case = verifem.Case(parameters={"x": 1}, checks=[check], sweep={"x": values})
        return verifem.check(case, jobs=1).cases[0].validity[0].statement

    assert "nothing was checked between x = 3 and 10" in statement([1, 3, 10])
    assert "nothing was checked" not in statement([1, 2, 3])
