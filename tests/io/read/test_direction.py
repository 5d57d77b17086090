import pytest

ROWS = "1,2,10\n3,2,20\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("from_address,to_address,time\n" + ROWS, "like a sender and a receiver"),
        ("Caller,Callee,time\n" + ROWS, "like a sender and a receiver"),
        ("payer,payee,time\n2,1,5\n" + ROWS, "like a sender and a receiver"),
        ("% asym positive\n1 2 1 100\n3 2 1 110\n", "says that it is directed"),
        ("# Directed graph: mail\nu,v,t\n" + ROWS, "says that it is directed"),
        ("Source,Target,Type,time\n1,2,Directed,10\n", "says that it is directed"),
    ],
)
def test_signs_of_direction_are_doubted_until_a_flag_settles_them(read, text, said):
    assert not read(text).directed
    assert said in read.heard
    for flag in ("directed", "undirected"):
        assert read(text, source=1, target=2, **{flag: True}).directed == (flag == "directed")
        assert not read.heard


@pytest.mark.parametrize(
    "text",
    [
        "source,target,time\n" + ROWS,
        "node1,node2,time\n" + ROWS,
        "% sym positive\n1 2 1 100\n3 2 1 110\n",
        "# Undirected graph: friends\nu,v,t\n" + ROWS,
        "Source,Target,Type,time\n1,2,Undirected,10\n",
    ],
)
def test_neutral_files_are_not(read, text):
    read(text)
    assert not read.heard
