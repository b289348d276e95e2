"""Pickling objects that hold functions, as a model holds its link and its reader of columns."""

import cloudpickle


class Picklable:
    """cloudpickle stores the attributes, so that a new estimator pickles as it is."""

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(cloudpickle.loads(state))
