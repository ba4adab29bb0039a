"""The command line. Start at `app`, which lists the commands. Most have a module of their own name.

A command imports what it needs only when it is run, so that `atcs --help` answers at once. The other modules:

    options, door     options that commands share; `door` has those of the consoles' server
    process, stopping how a process begins, ends and takes Ctrl-C
    result            how a run ends, and `calculation` how any other command does
    board, watch      the live table of `atcs up`, and `progress` the bar of the others
    hosted            a node's process
    screening         `atcs replay --console`
    verdicts          what `atcs conform` prints
"""
