import pytest

from passat import InputError
from passat.io.csv.delays import parse_delays
from passat.io.options import parse_channels


@pytest.mark.parametrize(
    "text",
    [
        "0, 4.6, 1.1",
        "0 4,6 1,1",
        "0;4,6;1,1;",
        "0\t4.6\t1.1\r\n",
        "0\n4,6\n\n1,1\n",
        '"0","4,6","1,1"',
        "[0, 4.6e-9 s, 1100ps]",
        "delays = (0, 4.6, 1.1)",
        "delays: 0 4.6 1.1",
        "0 4600 1100 ps",
        "Delay [µs]\n0\n0.0046\n0.0011",
        "Measured in May 2024\nChannel\tDelay (ps)\n1\t0\n2\t4600\n3\t1100",
        "channel,length_m,delay_ns\n0,0,0\n1,0.92,4.6\n2,0.22,1.1",
        "name,delay\nA,0\nB,4.6\nC,1.1\nTotal,5.7\nMean,1.9",
        "cable,delay\nRG58,0\nRG316,4.6\nRG174,1.1",
        "ch 1 0\nch 2 4.6 ns\nch 3 1.1 ns",
        "Channel\t1\t2\t3\nDelay (ps)\t0\t4600\t1100",
        "channel,length,delay\n-,m,ps\n0,0,0\n1,0.92,4600\n2,0.22,1100",
        "name;delay\n;[µs]\nA;0\nB;0,0046\nC;0,0011",
        "Channel Delay\n(ps)\n1 0\n2 4600\n3 1100",
        "| name | delay (ps) |\n|---|---|\n| A | 0 |\n| B | 4600 |\n| C | 1100 |",
        "channel,name,delay_ns\n0,Left; near door,0\n1,B\t|b,4.6\n2,C,1.1",
        'name,delay_ns,note\nLeft, near door,0,ok\n"B, 2",4.6\nDelay line C,1.1,new; long',
        'name,"delay\n(ps)"\n"two\nlines",0\nB,4600\nC,1100',
        "Delay per channel\n0 0\n1 4.6\n2 1.1",
        "Delays, roof array\n0, 0\n1, 4.6\n2, 1.1",
        "Delays, roof array\nns\n0\n4,6\n1,1",
        "Delays, roof array\nch, ns\n0, 0\n1, 4.6\n2, 1.1",
        "delay_ns gain\n0 1\n4.6 1\n1.1 1",
        "0,Left; near door,0\n1,B,4.6\n2,C,1.1",
        "channel name delay\n0 Front left 0\n1 Rear 4.6\n2 Side 1.1",
        "Delays, May 2024\nchannel,delay,unit\n0,0,s\n1,4600,ps\n2,1.1,ns",
        "0\n４．６\n1.1".encode("utf-16"),
    ],
)
def test_lists_as_people_paste_them(text):
    assert parse_delays(text, 1e-9) == (0, 4.6e-9, 1.1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n1,5\n2,3", "decimal comma, or a channel"),
        ("1,500;2,250", "decimals or thousands"),
        ("0.5;1,5", "use one kind"),
        ("0\t\t1", "delay 2 is empty"),
        ("1O\n2\n3", "'1O' is not a delay"),
        ("0\n#REF!\n3", "delay 2"),
        ("5\t6\n7\t8\n1\t2", "one row or one column"),
        ("Length (cm)\n0\n20", "delays are times"),
        ("channel,delay\n0,\n1,\n2,", "no delays"),
        ("channel\n0\n1\n2", "no delays"),
        ("channel,name,delay_ns\n0,A,\n1,B,0\n2,C,1", "row 1 has no delay"),
        ("name,delay_ns\nA,\nB,0\nC,1", "row 1 has no delay"),
        ("name\tdelay\tnote\nA\t0\tok\nB\t\tok\nC\t1\tok", "row 2 has no delay"),
        ("0,0\n1,4.6\n2,", "row 3 has no delay"),
        ("name,delay\nA,n/a\nB,0\nC,1", "row 1.*'n/a'"),
        ("channel,delay\n0,0\n1,4,6\n2,1", "row 2.*3 cells under 2 headings"),
        ("channel,delay\n0,0\n2,4.6\n1,1", "row 2 is for channel 2"),
        (",channel,delay\n0,2,0\n1,0,4.6\n2,1,1", "row 1 is for channel 2"),
        ("channel,delay\nC,0\nB,4.6\nA,1", "listed as .*'C', 'B', 'A'"),
        ("port,delay\nrx2,0\nrx0,4.6\nrx1,1", "listed as .*'rx2'"),
        ("C,B,A\n0,4.6,1", "listed as .*'C', 'B', 'A'"),
        ("channel,delay\n-,cm\n0,0\n1,20", "delays are times"),
        ('delay\n0\n""\n1', "row 2 has no delay"),
        ("Channel,1,2,3\nDelay,0,1,", "delay 3 is empty"),
        ("channel,cable delay,total delay\n0,1,2\n1,3,4", "table of 2 rows and 3 columns"),
        ("", "no delays"),
    ],
)
def test_a_doubtful_list_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_delays(text, 1e-9)


def test_without_a_unit_only_plausible_seconds_pass():
    assert parse_delays("0 1e-9 0.0004") == (0, 1e-9, 4e-4)
    with pytest.raises(InputError, match="no unit"):
        parse_delays("0 0 1 1")


def test_channels():
    assert parse_channels("0-2, 7 5 - 4") == (0, 1, 2, 7, 5, 4)
