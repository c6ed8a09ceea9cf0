"""The tables of a manuscript."""

import pytest
from manuscript_samples import read

from renewalkit.audit.manuscripts.manuscript import Grid

ROWS = (("$c_p$", "$T^*$"), ("1", "2.5"))
TABULAR = r"\begin{tabular}{cc}$c_p$&$T^*$\\1&2.5\end{tabular}"


def test_a_latex_table():
    (grid,) = read(
        r"""\newcommand{\cp}{\ensuremath{c_p}}
\begin{table}[ht]\centering
\begin{tabular}[t]{@{}l|cc@{}} \toprule
 & \multicolumn{2}{c}{\textbf{Best}} \\ \cmidrule(lr){2-3}
 \cp & $T^*$ & \begin{tabular}{c}cost\\rate\end{tabular} \\[2pt] \hline
 \multirow{2}{*}{1} & {\bf 2.5} & 4\% \\
 & 3\tnote{1} \\ \bottomrule
\end{tabular}
\caption{Optima for $\cp<2$.}\label{t}
\end{table}"""
    ).parts
    rows = (("", "Best", "Best"), ("$c_p$", "$T^*$", "cost rate"), ("1", "2.5", "4%"))
    assert grid == Grid((*rows, ("", "3^{1}", "")), "1", "Optima for $c_p<2$.", "line 3", True)


def test_each_table_of_a_float_has_its_own_caption():
    above = rf"\begin{{table}}\caption{{A}}{TABULAR}\caption{{B}}{TABULAR}\end{{table}}"
    below = rf"\begin{{table*}}{TABULAR}\caption{{C}}{TABULAR}\caption{{D}}\end{{table*}}"
    grids = read(above + r"\begin{figure}\caption{F}\end{figure}" + below).parts
    assert [grid.number + grid.caption for grid in grids] == ["1A", "2B", "3C", "4D"]


def test_a_long_table_has_its_heading_once():
    (grid,) = read(
        r"""\begin{longtable}{cc}\caption{Long}\\ $c_p$&$T^*$\\ \endfirsthead
        $c_p$&again\\ \endhead more&\\ \endfoot 1&2.5\end{longtable}"""
    ).parts
    assert grid == Grid(ROWS, "1", "Long", "line 1")


@pytest.mark.parametrize(
    "table",
    [
        "| $c_p$ | $T^*$ |\n|:--|--:|\n| 1 | **2.5** |",
        "$c_p$ | $T^*$\n--- | ---\n1 | 2.5",
        "$c_p$\t$T^*$\t\n1\t2.5",
        "<table><tr><th>$c_p$</th><th>$T^*$</th></tr>\n<tr><td>1</td><td>2.5</td></tr></table>",
        TABULAR,
    ],
)
def test_markdown_tables(table):
    (grid,) = read(f"**Table 4.1.** Optima\n\n{table}\n\nSo.", "paper.md").parts
    assert grid == Grid(ROWS, "4.1", "Optima", "line 3")


def test_a_bar_in_maths_divides_no_cells():
    (grid,) = read("| $P(A|B)$ | b |\n|-|-|\n| $5 | $6 |", "paper.md").parts
    assert grid.rows == (("$P(A|B)$", "b"), ("$5", "$6"))


def test_a_sentence_about_a_table_is_no_caption():
    (grid,) = read("Table 1 shows it.\n\na\tb\n1\t2\n\nTable 2: Costs", "paper.md").parts
    assert (grid.number, grid.caption) == ("2", "Costs")


def test_merged_html_cells_keep_their_columns():
    source = '<table><tr><td rowspan="2">a</td><td colspan=2>b</td><tr><td>1<td>2</table>'
    (grid,) = read(source, "paper.md").parts
    assert (grid.rows, grid.merged) == ((("a", "b", "b"), ("", "1", "2")), True)
