from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.protocols.nmea import NmeaDecoder
from firmware_bridge.simulators.receiver import log_bursts, sentence

PLACE = "2456.2320,N,12142.6780,E"  # 24 + 56.232/60 = 24.9372; 121 + 42.678/60 = 121.7113


def gga(time="000001.00", quality=1, place=PLACE, talker="GN"):
    return sentence(f"{talker}GGA,{time},{place},{quality},12,1.2,412.0,M,16.5,M,,")


def rmc(time="000001.00", status="A", mode="A", day="140326", place=PLACE):
    return sentence(f"GPRMC,{time},{status},{place},0.0,,{day},,,{mode}")


def decode(*chunks):
    decoder = NmeaDecoder()
    return [fix for chunk in chunks for fix in decoder.feed(chunk)] + decoder.flush()


def test_gga_gives_the_position_and_rmc_the_date():
    [fix] = decode(rmc(place="0100.0000,S,00100.0000,W"), gga())
    assert (fix.lat, fix.lon, fix.time) == (24.9372, 121.7113, datetime(2026, 3, 14, 0, 0, 1, tzinfo=UTC))
    assert fix.accuracy_m(2.5) == 3.0


def test_south_and_west_are_negative():
    [fix] = decode(rmc(place="3345.0000,S,07030.0000,W"))
    assert (fix.lat, fix.lon) == (-33.75, -70.5)


@pytest.mark.parametrize("talker", ["GP", "GN", "GB", "BD", "GA", "GL", "GQ", "QZ"])
def test_any_talker(talker):
    assert len(decode(gga(talker=talker))) == 1


@pytest.mark.parametrize(
    "unreal", [*(gga(quality=q) for q in (0, 6, 7, 8)), rmc(status="V"), *(rmc(mode=m) for m in "EMSN")]
)
def test_one_unreal_sentence_voids_its_time_and_no_other(unreal):
    assert [fix.time.second for fix in decode(gga(), rmc(), unreal, rmc("000002.00"))] == [2]


@pytest.mark.parametrize(
    "bad", [gga().replace(b"2456", b"2457"), gga()[:30] + b"\r\n", gga(place="9956.0,N,12142.6,E"), gga(place=",,,")]
)
def test_a_damaged_sentence_is_no_fix(bad):
    assert decode(bad) == []


def test_gst_outranks_hdop():
    [fix] = decode(gga(), sentence("GNGST,000001.00,1,1,1,0,0.3,0.4,0.9"))
    assert fix.accuracy_m(2.5) == 0.5


def test_a_bad_date_does_not_spoil_the_position():
    [fix] = decode(rmc(day="2208-1"))
    assert (fix.lat, fix.time) == (24.9372, None)


def test_the_date_turns_at_midnight_without_an_rmc():
    assert [fix.time.day for fix in decode(rmc("235959.00"), gga("000000.00"))] == [14, 15]


def test_a_receiver_stuck_on_one_time_gives_one_fix():
    decoder = NmeaDecoder()
    assert [len(decoder.feed(gga()) + decoder.flush()) for _ in range(3)] == [1, 0, 0]


@given(st.binary(max_size=6000), st.integers(1, 80))
def test_binary_between_sentences_and_any_chunking_change_nothing(noise, size):
    stream = noise + gga() + noise + rmc("000002.00")
    assert [fix.lat for fix in decode(*(stream[i : i + size] for i in range(0, len(stream), size)))] == [24.9372] * 2


@given(
    st.sampled_from(["GGA", "RMC", "GSA", "GST"]),
    st.lists(st.sampled_from(["", "A", "N", "E", "1", "nan", "-1", "000001.00", "2456.2", "x"]), max_size=16),
)
def test_nonsense_under_a_good_checksum_gives_no_wild_fix(kind, fields):
    assert all(abs(fix.lat) <= 90 for fix in decode(sentence(f"GN{kind},{','.join(fields)}")))


def test_a_log_is_played_whole_one_time_after_another():
    assert list(log_bursts(b"# note\n" + rmc() + gga() + gga("000002.00"))) == [
        b"# note\n" + rmc() + gga(),
        gga("000002.00"),
    ]
