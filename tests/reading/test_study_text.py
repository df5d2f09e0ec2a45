"""A text file as people really save it reads like a clean one."""

import csv
import io
import random

import pytest

from fcbgsd_lite.reading import read_studies

CLEAN = "study,estimate,n\nRöver,-0.3,1500\nB,0.45,400\n"
EXPECTED = [("Röver", -0.3, 1500), ("B", 0.45, 400)]
SAVED = {
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "typed with spaces": "study   estimate  n\nRöver  -0.3  1500\n  B  .45  400 ",
    "decimal commas": "study;estimate;n\nRöver;-0,3;1.500\nB;0,45;400",
    "quoted decimal commas": 'study,estimate,n\nRöver,"-0,3",1.500\nB,"0,45",400',
    "comma thousands": CLEAN.replace("1500", '"1,500"'),
    "space thousands": CLEAN.replace("1500", "1\N{NARROW NO-BREAK SPACE}500"),
    "Swiss thousands": CLEAN.replace("1500", "1'500"),
    "exponent": CLEAN.replace("1500", "1.5E+03"),
    "minus sign": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "en dash": CLEAN.replace("-", "\N{EN DASH}"),
    "full width": CLEAN.replace("-0.3", "－０．３"),
    "raised point": CLEAN.replace(".", "\N{MIDDLE DOT}"),
    "header case": CLEAN.replace("study,estimate,n", " STUDY ,Estimate\xa0, Sample_Size"),
    "wrapped header": CLEAN.replace(",n\n", ',"Sample\nsize"\n'),
    "title": "Past trials; events, total and estimate n\nExported 2024-01-02,,\n\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "blank columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing commas": "study,estimate,n\nRöver,-0.3,1500,\nB,0.45,400,",
    "extra columns": 'year,n,study,estimate,notes\n1,1500,Röver,-0.3,"a,\nb"\n2,400,B,0.45',
    "write.csv": '"","study","estimate","n"\n"1","Röver",-0.3,1500\n"2","B",0.45,400',
    "write.table": '"study" "estimate" "n"\n"1" "Röver" -0.3 1500\n"7" "B" 0.45 400',
}


def read(data, **keywords):
    source = io.StringIO(data) if isinstance(data, str) else data
    return [(s.name, s.estimate, s.n) for s in read_studies(source, 2, **keywords)]


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_layouts(text):
    assert read(text) == read(text.encode()) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_are_recognised(encoding):
    assert read(CLEAN.replace("-", "\N{EN DASH}").encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"), [("Иванов", "cp1251"), ("北京试验", "gbk"), ("東京試験", "cp932")]
)
def test_another_encoding_must_be_named(name, encoding):
    data = f"study,estimate,n\n{name},0.3,150".encode(encoding)
    with pytest.raises(ValueError, match="Row 2.*encoding="):
        read(data)
    assert read(data, encoding=encoding) == [(name, 0.3, 150)]


def test_a_stray_byte_does_not_garble_the_other_names():
    with pytest.raises(ValueError, match="Row 4 has bytes that are not utf-8"):
        read(CLEAN.encode() + "Zoë,0.3,150".encode("cp1252"))


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_three_digits_after_a_mark_need_evidence(mark, other):
    text = f"study;estimate;n\nA;1{mark}234;150\n"
    with pytest.raises(ValueError, match="Row 2, column 'estimate'.*1.234 or 1234.*decimal="):
        read(text)
    assert read(text, decimal=mark)[0][1] == 1.234
    assert read(text, decimal=other)[0][1] == 1234
    assert read(text + f"B;0{mark}234;150")[0][1] == 1.234
    assert read(text + f"B;0{other}234;150")[0][1] == 1234


def test_a_comma_delimiter_implies_a_decimal_point():
    assert read('estimate,n\n1.234,"1,500"') == [("", 1.234, 1500)]


@pytest.mark.parametrize("size", ["1,200", "1.200"])
def test_a_count_is_whole_so_its_mark_groups_thousands(size):
    assert read(f"events;n\n23;{size}") == read("events;n\n23;1200")


@pytest.mark.parametrize("seed", range(20))
def test_what_the_csv_module_writes_comes_back(seed):
    rng = random.Random(seed)
    expected = [
        ("x" + "".join(rng.choices("ab,;\t|\"' é1", k=8)) + "y", rng.gauss(0, 2), n)
        for n in rng.sample(range(1, 10**7), 5)
    ]
    marks = str.maketrans(*rng.choice([(".,", ".,"), (".,", ",."), (".,", ", ")]))
    file = io.StringIO()
    writer = csv.writer(file, delimiter=rng.choice(",;\t"))
    writer.writerow(["study", "estimate", "n"])
    for name, estimate, n in expected:
        writer.writerow([name, repr(estimate).translate(marks), f"{n:,}".translate(marks)])
    assert read(file.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252"]))) == expected
