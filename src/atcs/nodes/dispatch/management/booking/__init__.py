"""Promises track to each train in turn, and asks the safety system for it as it comes free.

Start at `booker`. When a train `needs` more, the `router` picks its next steps and enters them in `bookings`.
`requests` then asks for them, as far as the trains ahead, `permits` and `yard_gates` allow. `detours` and `set_outs`
keep trains off closed track, and `take_back` undoes bookings for a dispatcher.
"""
