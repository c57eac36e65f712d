"""Reading randomized measurements that users took with other tools, for ``purity_from_shots``."""
