"""The management system: it plans the traffic and books track for it, and can only ask the safety system.

Start at `ManagementSystem.step` in `system`. Each part imports only from those below it:

    system               the node
    orders               carries out what the dispatcher's console sends
    working_day/         starts trains and gangs up, tells them what lies on their way, and clears them
    by_hand/             a person's grants and restrictions
    booking/             promises track to each train, and asks for it as it comes free
    plans/, deadlock/    which train should go first; whether all could still finish
    desk, records        what a step sends, and what it journals
    wording              places and refusals, as a dispatcher would put them
    trains/              what is known and expected of one train
    line/                the track, cut up for booking and for planning

Track is first *planned* for a train, then *booked* for it, then *asked* of the safety system, which *issues* it.
Only the last lets a train move.
"""
