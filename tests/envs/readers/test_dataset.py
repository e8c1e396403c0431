import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from banditgames.envs.readers.dataset import read_dataset

CLEAN = "area,rooms,price\n50.5,2,1200\n80,3,2500\n"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN, "2 rows and 'price' as the target"),
        ("Houses\n\narea;rooms;price;;\n50,5;2;1.200;;\n;;;;\n80;3;2.500;;\n", "decimal commas"),
        ('area,rooms,price\n50.5,2,"1,200"\n80,3,"2,500"\n', "decimal points"),
        ("# area rooms price\n50.5 2 1200\n80 3 2500\n", "spaces"),
        ("# area,rooms,price\n50.5,2,1200\n80,3,2500\n", "commas"),
        (",area,rooms,price\n7,50.5,2,1200\n3,80,3,2500\n", "skipping 'column 1'"),
        (",Unnamed: 0,area,rooms,price\n0,0,50.5,2,1200\n1,1,80,3,2500\n", "skipping 'Unnamed: 0'"),
        ("ID,area,rooms,price\n17,50.5,2,1200\n4,80,3,2500\n", "skipping 'ID'"),
        ("town,area,rooms,price\nAyr,50.5,2,1200\nEly,80,3,2500\n", "skipping 'town'"),
        ("day,area,rooms,price\n2024-01-02,50.5,2,1200\n3.1.2024,80,3,2500\n", "skipping 'day'"),
        ('"area","rooms","price"\n"1",50.5,2,1200\n"2",80,3,2500\n', "skipping 'column 1'"),
    ],
)
def test_data_as_people_save_it(save, content, said):
    data = read_dataset(save(content))
    assert data.features.tolist() == [[50.5, 2], [80, 3]]
    assert data.target.tolist() == [1200, 2500]
    assert (data.names, data.target_name) == (("area", "rooms"), "price")
    assert said in data.reading


def test_the_target_may_be_any_column(save):
    data = read_dataset(save(CLEAN), target="area")
    assert (data.names, data.target.tolist()) == (("rooms", "price"), [50.5, 80])
    assert data.features.tolist() == [[2, 1200], [3, 2500]]


def test_a_feature_that_counts_up_is_kept(save):
    assert read_dataset(save("x,y\n1,5\n2,7\n3,9")).names == ("x",)


def test_a_misspelt_target_gets_the_nearest_name(refused):
    assert "the nearest name is 'price'" in refused(read_dataset, CLEAN, target="Prize")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n,4", "line 3, column 1: a number is missing"),
        ("x,y\n1,2\n3", "line 3, column 2: a number is missing"),
        ("x,y\n1,NA\n3,4", "line 2, column 2: 'NA' is not a finite number"),
        ("x,y\nlow,high\n3,4", "line 2, column 1: 'low' is not a number"),
        ("kind,x,y\na,1,2\na,3,4", "line 2, column 1: 'a' is not a number"),
        ("cost,x,y\n$5,1,2\n$6,3,4", "'$5' is not a number"),
        ("x,y\n1,2\n3,4,5", "line 3: this row has 3 cells but the header has 2"),
        ("x,y\n1,2,5\n2,4,5\n7,1,5", "line 2: this row has 3 cells"),
        ("x;y\n1,234;2", "could be 1234 (say decimal=point) or 1.234 (say decimal=comma)"),
        ("town,x,y\nAyr,1,2\nEly,3,4\nTotal,4,6", "line 4: this row holds totals"),
        ("1,2\n3,4", "add a header"),
        ("x,y", "no rows of data"),
        ("y\n1\n2", "no feature column"),
        ("x,y\n" + "1,2\n" * 5001, "line 5002: the table is past the limit of 5,000 rows"),
        ("x," * 1001 + "\n" + "1," * 1001, "limit of 1,000 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_broken_data_is_refused_at_its_fault(refused, content, message):
    assert message in refused(read_dataset, content)


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*'120,,,;\t\n\n ."#', "x", "id", "x,y\n"]), max_size=20))
def test_any_text_gives_data_or_a_refusal(save, pieces):
    path = save("".join(pieces))
    try:
        data = read_dataset(path)
    except ValueError as error:
        assert str(error).startswith(f"{path}, line ")
    else:
        assert data.features.shape == (len(data.target), len(data.names))
