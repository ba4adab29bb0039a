"""What each signalling system buys on a line: delay against volume, trains a day at equal delay, least headway."""
