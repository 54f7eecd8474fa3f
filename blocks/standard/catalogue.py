"""Finds a standard type by name, in any letter case. The table of names is loaded on first use."""

from blocks.standard.delay import ARTimeOut, ATimeOut
from runtime import Adapter, Block


def block_type(name: str) -> type[Block] | None:
    """Find a standard block type.

    Parameters
    ----------
    name : str
        In any letter case.

    Returns
    -------
    subclass of Block, or None if the name is not a standard one

    Examples
    --------
    >>> from blocks.standard import block_type
    >>> list(block_type("e_split_3").ports)
    ['EI', 'EO1', 'EO2', 'EO3']
    """
    from blocks.standard import families

    return families.find(name.upper())


def adapter_type(name: str) -> type[Adapter] | None:
    """Find a standard adapter type.

    Parameters
    ----------
    name : str
        ATimeOut or ARTimeOut, in any letter case.

    Returns
    -------
    subclass of Adapter, or None for any other name

    Examples
    --------
    >>> from blocks.standard import adapter_type
    >>> list(adapter_type("ATimeOut").ports)
    ['TimeOut', 'START', 'STOP', 'DT']
    """
    return {"ATIMEOUT": ATimeOut, "ARTIMEOUT": ARTimeOut}.get(name.upper())


def names() -> list[str]:
    """List the standard block types.

    Returns
    -------
    list of str
        Sorted. A numbered family is shown by one member, such as E_SPLIT_3.

    Examples
    --------
    >>> from blocks.standard import names
    >>> "E_CTU" in names()
    True
    """
    from blocks.standard import families

    return families.names()
