"""Values as spreadsheets and people give them."""

import pytest

from guirel.model.pasted import parse_values


@pytest.mark.parametrize(
    "text",
    [
        "26.5; 29; 24.8",
        "26,5 29 24,8",
        "26.5, 29, 24.8",
        "26,5, 29, 24,8",
        "26.5,29.0,24.8",
        "26,5\r\n29\r\n\r\n24,8\r\n",
        "26,5\t29\t\t24,8\n",
        "\ufefffc\n[N/mm2]\n26.5\n29\n24.8",
        "fc (MPa)\t26,5\t29\t24,8",
        "K1\tK2\tK3\n26.5\t29\t24.8",
        "Core\tfc\nK1\t26,5\nK2\t29\nK3\t24,8",
        '"26,5"\n"29"\n"24,8"',
        "26.5 MPa\n29 MPa\n24.8 MPa",
        "2,65E+01\n29\n24,800",
    ],
)
def test_a_column_or_a_row_is_read(text):
    assert parse_values(text) == [26.5, 29, 24.8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at least one"),
        ("26\n<5\n29", "value 2: “<5”"),
        ("<5\n26\n29", "value 1: “<5”"),
        ("26\nn/a\n29", "value 2"),
        ("n/a\n26\n29", "value 1"),
        ("fc\nca. 26.5\n29", "value 1: “ca. 26.5”"),
        ("26-29", "not a number"),
        ("1\t26.5\n2\t29", "2 columns"),
        ("1,250\n1,300", "ambiguous"),
        ("26,29,24", "one value or several"),
        ("1 250 1 300", "one value or two"),
        ("26 MPa\n4 ksi", "different units"),
        ("12%\n14%", "without %"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_values(text)
