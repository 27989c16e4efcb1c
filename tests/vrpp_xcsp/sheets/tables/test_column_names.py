"""Which column a heading names."""

from vrpp_xcsp.common.typed import words
from vrpp_xcsp.sheets.tables.column_names import recognise
from vrpp_xcsp.sheets.tables.layout import LAYOUTS, SETTING


def test_every_word_of_the_table_names_its_column_and_no_other():
    for layout in (*LAYOUTS, SETTING):
        assert {recognise(name, layout).name for name in layout.columns} == set(layout.columns)
        assert set(words.meanings(layout.name)) <= set(layout.columns)
