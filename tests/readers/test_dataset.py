import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from banditgames.readers.dataset import read_dataset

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
        (",Unnamed: 0,area,rooms,price\n0,0,50.5,2,1200\n1,1,80,3,2500\n", "1', 'Unnamed: 0'"),
        ("ID,area,rooms,price\n17,50.5,2,1200\n4,80,3,2500\n", "skipping 'ID'"),
        ("town,area,rooms,price\nAyr,50.5,2,1200\nEly,80,3,2500\n", "skipping 'town'"),
        ("day,area,rooms,price\n2024-01-02,50.5,2,1200\n3.1.2024,80,3,2500\n", "skipping 'day'"),
        ("area,rooms,price,town\n50.5,2,1200,Ayr\n80,3,2500,Ely\n", "skipping 'town'"),
        ("area,town,rooms,note,price\n50.5,Ayr,2,,1200\n80,Ely,3,,2500\n", "'town', 'note'"),
        ("area,rooms,price,town\n50.5,2,1200,Ayr\n80,3,2500,Ely\n1,5,3,Total", "line 4 as a sum"),
        ("Houses sold in 2024\narea rooms price town\n50.5 2 1200 Ayr\n80 3 2500 Ely", "the title"),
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


MIXED = "size,style,age,rent\n40,loft,9,700\n55,attic,?,810\n70,loft,2,990\n62,Average,5,850\n"


def test_one_refusal_names_text_and_gaps_and_its_advice_works(save, refused):
    message = refused(read_dataset, MIXED)
    assert "under 'style'" in message and "features=size,age;" in message
    assert "line 3 has no 'age'" in message and "gaps=skip" in message
    data = read_dataset(save(MIXED.replace("Average", "loft")), features="size,age", gaps="skip")
    assert data.features.tolist() == [[40, 9], [70, 2], [62, 5]]
    assert data.target.tolist() == [700, 990, 850]
    assert "skipping 'style', skipping 1 row with gaps (line 3)" in data.reading


def test_a_gap_in_an_unused_column_and_a_category_named_average_lose_no_row(save):
    data = read_dataset(save(MIXED.replace("attic", "Average")), features=["size"])
    assert (data.names, data.target.tolist()) == (("size",), [700, 810, 990, 850])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features": "size,agee"}, "the nearest name is 'age'"),
        ({"features": "size,rent"}, "'rent' is the target"),
        ({"gaps": "drop"}, "refuse or skip"),
        ({"sheet": "Data"}, "sheet= does not apply"),
    ],
)
def test_a_wrong_choice_of_columns_is_named(refused, settings, message):
    assert message in refused(read_dataset, MIXED, **settings)


def test_a_feature_that_counts_up_is_kept(save):
    assert read_dataset(save("x,y\n1,5\n2,7\n3,9")).names == ("x",)


def test_a_misspelt_target_gets_the_nearest_name(refused):
    assert "the nearest name is 'price'" in refused(read_dataset, CLEAN, target="Prize")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n,4", "line 3, column 1: a number is missing"),
        ("x,y\n1,2\n3", "line 3, column 2: a number is missing"),
        ("x,y\n1,NA\n3,4", "line 2, column 2: a number is missing under 'y'"),
        ("x,y\n1,inf\n3,4", "line 2, column 2: 'inf' is not a finite number"),
        ("x,y\n5%,1\n3,4", "line 3, column 1: '3' stands among percentages"),
        ("x,y\nlow,high\n3,4", "line 2, column 1: 'low' is not a number"),
        ("kind,x,y\na,1,2\na,3,4", "line 2, column 1: there is text, such as 'a', under 'kind'"),
        ("cost,x,y\n$5,1,2\n$6,3,4", "such as '$5'"),
        ("x,y\n1,2\n3,4,5", "line 3: this row has 3 cells but the header has 2"),
        ("x,y\n1,2,5\n2,4,5\n7,1,5", "line 2: this row has 3 cells"),
        ("x;y\n1,234;2", "could be 1234 (say decimal=point) or 1.234 (say decimal=comma)"),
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
