import numpy as np
import pytest

import passat
from passat import InputError


@pytest.fixture
def write(tmp_path):
    def save(rows, separator=",", encoding="utf-8", name="x.csv"):
        lines = (row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)
        (tmp_path / name).write_bytes(("\r\n".join(lines) + "\r\n").encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture(scope="module")
def parts(samples):
    """I, Q, I, Q in each row."""
    return np.ascontiguousarray(samples.T).view(float).tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("separator", "mark"), [(",", "."), (";", ","), ("\t", ","), (" ", ","), ("|", "."), (", ", ".")]
)
def test_as_a_spreadsheet_saves_it(separator, mark, encoding, write, read, parts, samples, receiver):
    header = ["t(µs)", *(f"{part}{channel}" for channel in range(8) for part in "IQ")]
    rows = [
        [str(value).replace(".", mark) for value in (index / 28, *row)] for index, row in enumerate(parts)
    ]
    path = write(
        ["Café roof, run 2", "", header, *rows[:9], "", separator * 16, *rows[9:]],
        separator,
        encoding,
        "X.CSV",
    )
    assert np.array_equal(read(path, receiver).samples, samples)


@pytest.mark.parametrize(
    "cell",
    [
        "{0}{1:+}j",
        "{0}{1:+}i",
        "({0}{1:+}j)",
        " ({0}+{1}j)",
        "{0} {2} {3}i",
        "{0}{2}j{3}",
        '"{0}{1:+}*I"',
        "({0},{1})",
    ],
)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_complex_cells(cell, separator, write, read, samples, receiver):
    rows = [
        [cell.format(z.real, z.imag, "+-"[z.imag < 0], abs(z.imag)) for z in row]
        for row in samples.T.tolist()
    ]
    assert np.array_equal(read(write(rows, separator), receiver).samples, samples)


@pytest.mark.parametrize("transposed", [False, True])
def test_numpy_savetxt_either_way_round(transposed, tmp_path, read, samples, receiver):
    np.savetxt(tmp_path / "x.txt", samples.T if transposed else samples, header="my array")
    assert np.array_equal(read(tmp_path / "x.txt", receiver).samples, samples)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_data_frame_with_its_numbered_rows_and_columns(transposed, write, read, samples, receiver):
    table = (samples.T if transposed else samples).tolist()
    rows = [["", *range(len(table[0]))], *([index, *row] for index, row in enumerate(table))]
    assert np.array_equal(read(write(rows), receiver).samples, samples)


@pytest.mark.parametrize(
    "names", [("ch{}_re", "ch{}_im"), ("Real {}", "Imag {}"), ("rx{}I", "rx{}Q"), ("I", "Q")]
)
def test_headings_pair_the_columns_in_any_order(names, write, read, samples, receiver):
    header = [name.format(channel) for name in names[::-1] for channel in range(8)]
    rows = np.vstack([samples.imag, samples.real]).T.tolist()
    assert np.array_equal(read(write([header, *rows]), receiver).samples, samples)


def test_rows_labelled_by_channel_and_stamped_rows(write, read, samples, receiver, parts):
    labelled = [
        [f"{part}{n}", *values.tolist()]
        for n, row in enumerate(samples)
        for part, values in zip("IQ", (row.real, row.imag), strict=True)
    ]
    assert np.array_equal(read(write(labelled), receiver).samples, samples)
    stamped = [["2024-05-01 12:00:00", *row] for row in parts]
    assert np.array_equal(read(write(stamped), receiver, iq="pairs").samples, samples)


@pytest.mark.parametrize(
    "heading",
    ["ch{n}", "{n}0 (mV)", "Dev1/ai{n}", "rx.{n}", "{letter}", "Channel {letter} (V)", "CH{letter}"],
)
def test_numbered_or_lettered_columns_are_put_in_order(heading, write, samples, receiver):
    order = [7, 2, 1, 3, 4, 5, 0, 6]
    headings = [heading.format(n=n + 5, letter="ABCDEFGH"[n]) for n in order]
    with pytest.warns(UserWarning, match="put in the order"):
        capture = passat.load_capture(write([headings, *samples[order].T.tolist()]), receiver)
    assert np.array_equal(capture.samples, samples)


def test_the_time_column_gives_a_missing_rate(write, samples, receiver):
    rows = [["Time [ns]", *"abcdefgh"], *([40 * index, *row] for index, row in enumerate(samples.T.tolist()))]
    with pytest.warns(UserWarning, match="25 MHz, was inferred"):
        capture = passat.load_capture(write(rows), {**dict(receiver), "sample_rate_hz": None})
    assert capture.receiver.sample_rate_hz == 25e6
    with pytest.warns(UserWarning, match="suggests a sample rate of 25 MHz"):
        passat.load_capture(write(rows), receiver)


def test_missing_and_reversed_rows_are_noticed(write, samples, receiver):
    rows = [[index / 28e6, *row] for index, row in enumerate(samples.T.tolist())]
    with pytest.warns(UserWarning, match="jumps after row 100"):
        passat.load_capture(write(rows[:100] + rows[101:]), receiver)
    with pytest.warns(UserWarning, match="backwards"):
        assert np.array_equal(passat.load_capture(write(rows[::-1]), receiver).samples, samples)


def test_a_row_of_totals_is_left_out(write, samples, receiver):
    with pytest.warns(UserWarning, match="end before 'Total"):
        capture = passat.load_capture(write([*samples.T.tolist(), ["Total", *range(7)]]), receiver)
    assert capture.n_samples == 400


def test_thousands_and_accounting_brackets(write):
    rows = [["1.234,5", "(2,5)"], ["−7", "1 000"]] * 10
    assert passat.load_samples(write(rows, ";"))[:, :2].tolist() == [[1234.5, -7], [-2.5, 1000]]


def test_a_mark_that_could_be_either_is_asked_about(write):
    path = write([["1,234", "12"], ["7", "-2,500"]] * 10, ";")
    with pytest.raises(InputError, match=r"decimal='point' \| 'comma'"):
        passat.load_samples(path)
    assert passat.load_samples(path, decimal="comma")[0, 0] == 1.234
    assert passat.load_samples(path, decimal="point")[0, 0] == 1234


@pytest.mark.parametrize("row", [0, 200, 399])
@pytest.mark.parametrize("column", [0, 3])
@pytest.mark.parametrize("cell", ["", "#DIV/0!", "1.2.3", "NaN"])
def test_a_bad_cell_is_placed(cell, column, row, write, samples, receiver):
    rows = samples.real.T.tolist()
    rows[row][column] = cell
    place = f"channel {column} .* sample {row}," if cell == "NaN" else f"line {row + 1}, column {column + 1}"
    with pytest.raises(InputError, match=place):
        passat.load_capture(write(rows), receiver)


def test_a_cut_last_line(write, samples, receiver):
    rows = samples.T.tolist()
    path = write([*rows[:-1], rows[-1][:3]])
    with pytest.raises(InputError, match=r"truncated.*`allow_damaged`"):
        passat.load_capture(path, receiver)
    with pytest.warns(UserWarning, match="truncated"):
        assert passat.load_capture(path, receiver, allow_damaged=True).n_samples == 399


def test_magnitude_and_phase_are_not_taken_for_i_and_q(write, parts, receiver):
    with pytest.raises(InputError, match="magnitude or a phase"):
        passat.load_capture(write([["mag", "phase"] * 8, *parts]), receiver)


IQ_HEADER = [f"{part}{channel}" for channel in range(8) for part in "IQ"]


def test_a_column_beside_a_full_set_of_i_and_q_is_left_out(write, parts, samples, receiver):
    path = write([[*IQ_HEADER, "temperature"], *([*row, 21.5] for row in parts)])
    with pytest.warns(UserWarning, match="temperature.*left out"):
        assert np.array_equal(passat.load_capture(path, receiver).samples, samples)


def test_appended_captures_are_joined(write, parts, samples, receiver):
    path = write([IQ_HEADER, *parts[:150], IQ_HEADER, *parts[150:]])
    with pytest.warns(UserWarning, match="headings recur"):
        assert np.array_equal(passat.load_capture(path, receiver).samples, samples)


@pytest.mark.parametrize("by_channel", [False, True])
def test_a_row_for_each_channel_and_instant(by_channel, write, read, samples, receiver):
    rows = [[t / 28e6, n + 1, samples[n, t].real, samples[n, t].imag] for t, n in np.ndindex(samples.T.shape)]
    rows = [["time", "Channel", "I", "Q"], *(sorted(rows, key=lambda row: row[1]) if by_channel else rows)]
    assert np.array_equal(read(write(rows), receiver).samples, samples)
    with pytest.raises(InputError, match="one channel has 399 rows and another 400"):
        read(write(rows[:-1]), receiver)
