from random import Random

import pytest

from atcs.world.agenda import Actor, Agenda


@pytest.mark.interpreted
@pytest.mark.parametrize("seed", range(5))
def test_actors_act_once_at_their_last_appointment_in_the_order_of_booking(seed):
    class Caller(Actor):
        def act(self, t_s):
            acted.append(self)

    chance, agenda, acted, booked = Random(seed), Agenda(), [], {}
    actors = [Caller() for _ in range(20)]
    for t_s in range(-50, 300):
        for actor in chance.sample(actors, 4):
            due_s = chance.choice([None, t_s + chance.randrange(12)])
            agenda.book(actor, due_s)
            if booked.get(actor) != due_s:
                booked.pop(actor, None)
                booked |= {} if due_s is None else {actor: due_s}
        assert agenda.next_s() == min(booked.values(), default=None)

        agenda.run(t_s)

        assert acted == [actor for actor, due_s in booked.items() if due_s == t_s]
        while acted:
            del booked[acted.pop()]
