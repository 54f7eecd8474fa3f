"""What can go wrong while a block network is built or run."""


class WiringError(Exception):
    """A block type, a chart or a connection is wrong. Raised while the network is built."""


class LifecycleError(RuntimeError):
    """A block, resource or device was used before it was placed or started, or after it stopped."""


class UnsetError(AttributeError):
    """A value of a derived type was read before anything was written to it."""


class EndlessChartError(RuntimeError):
    """A chart kept taking eventless transitions and never came to rest."""


class EventsDroppedError(RuntimeError):
    """Events were discarded, because a queue was full or the resource had stopped."""


class RunawayChainError(RuntimeError):
    """An event chain ran for so long that waiting external events were let in before its end."""


class DeadlockError(RuntimeError):
    """Under virtual time, every task is waiting and no timer is set."""
