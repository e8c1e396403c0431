"""A program written against a release keeps working."""

from public_names import line, lost_promises, promises


def test_no_released_name_parameter_or_flag_is_lost():
    assert not lost_promises()


def test_a_moved_parameter_or_a_lost_default_counts_as_a_loss():
    def of(function):
        return set(promises([line("f", function)]))

    released = of(lambda a, b=1: None)
    assert released <= of(lambda a, b=2, c=3: None)
    for changed in (lambda a, c=1, b=1: None, lambda a, b: None, lambda a, *, b=1: None):
        assert released - of(changed)
