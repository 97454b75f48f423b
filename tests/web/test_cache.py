import sys
import time
from concurrent.futures import ThreadPoolExecutor

from dstu.web.cache import Cache


def filled(room, **sizes):
    cache = Cache(room)
    for key, size in sizes.items():
        cache.put(key, key, size)
    return cache


def kept(cache):
    return "".join(cache.get(key) or "" for key in "abcd")


def test_the_oldest_goes_first_though_it_was_just_read():
    cache = filled(10, a=4, b=4)
    assert cache.get("a") == "a"
    cache.put("c", "c", 4)
    assert kept(cache) == "bc"


def test_putting_again_makes_an_item_the_newest_and_frees_its_old_size():
    cache = filled(10, a=4, b=4)
    cache.put("a", "a", 6)
    assert kept(cache) == "ab"
    cache.put("c", "c", 1)
    assert kept(cache) == "ac"


def test_an_item_larger_than_the_room_is_kept_alone_until_the_next():
    cache = filled(10, a=1, b=50)
    assert kept(cache) == "b"
    cache.put("c", "c")
    assert kept(cache) == "c"


def test_an_item_expires_however_often_it_is_read(monkeypatch):
    now = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    cache = Cache(10, seconds=60)
    key = cache.add("item")
    now[0] = 59
    assert cache.get(key) == "item"
    now[0] = 60
    assert cache.get(key) is None
    cache.drop(key)


def test_each_addition_has_its_own_key_and_is_dropped_alone():
    cache = Cache(10)
    first, second = cache.add("same"), cache.add("same")
    cache.drop(first)
    cache.drop(None)
    assert (cache.get(first), cache.get(second)) == (None, "same")


def test_threads_share_it():
    cache, interval = Cache(5), sys.getswitchinterval()

    def churn(_):
        for number in range(1500):
            cache.put(number % 9, number % 9)
            assert cache.get(number % 7) in (None, number % 7)
            cache.drop(number % 11)

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(churn, range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert sum(cache.get(key) is not None for key in range(9)) <= 5
