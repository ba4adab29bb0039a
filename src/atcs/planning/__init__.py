"""Plans meets and passes on a plain model of operations and resources. It needs no railroad, and moves nothing."""
