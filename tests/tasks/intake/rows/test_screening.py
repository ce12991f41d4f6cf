"""Rows that are no data, or are not wanted."""

import pytest

from schemas.errors import InputError

WORK = """asset,start,Work,Area
A,2024-01-01,Z1,n
A,2024-01-05,Inspection,n
A,2024-01-09,Z1,n
B,2024-01-09,Z1,s
"""


def test_filters(site):
    assert site.read(WORK, where={"area": "N"}, exclude={"Work": "insp*"}).times() == [8]
    assert site.counts == {"accepted": 2, "ignored": 2}
    with pytest.raises(InputError, match=r'no column "Arae". Did you mean "Area"'):
        site.read(WORK, where={"Arae": "n"})
    with pytest.raises(InputError, match=r'no row is left.*lists "east"'):
        site.read(WORK, where={"Area": "east"})


@pytest.mark.parametrize(
    "summary", ["MTBF (h),,30", "Std dev,,26", "A,Total,1", "A,Average,3", ",,102", "A,,102"]
)
def test_a_summary_is_no_lifetime(site, summary):
    site.read(f"Component,No,TTF (h)\nA,1,10\nA,2,20\nA,3,60\nA,4,5\nA,5,7\n{summary}\n")
    assert (site.times(), site.findings) == ([10, 20, 60, 5, 7], [(7, "total_row")])


def test_a_total_is_no_product_but_may_be_a_remark(site):
    site.read("Sale date,Product,Qty\n2024-01-31,A,5\n2024-01-31,B,5\n2024-01-31,Total,10\n")
    assert site.records.sales["product"].tolist() == ["A", "B"]
    assert site.read("Component,Damage,TTF\nA,Total,10\nA,Average,20\n").times() == [10, 20]


def test_what_only_looks_like_a_total_is_kept(site):
    assert site.read("time,event\n1,1\n1,1\n2,1\n3,1\n3,1\n10,0\n").times(censored=True) == [10]
    sales = "Product,Sale date,Qty\nMax,2024-01-31,5\nTotal Care,2024-01-31,5\nMax,2024-02-29,5\n"
    assert site.read(sales).counts == {"accepted": 3}


def test_titled_tables_below_each_other_are_not_one_component(site):
    log = "Pump A\nstart,end\n2024-01-01,2024-01-02\nPump B\nstart,end\n2024-01-05,2024-01-06\n"
    with pytest.raises(InputError, match='line 4: "Pump B" seems to head a table'):
        site.read(log)
    assert site.read(log, component="A").times() == [3]
