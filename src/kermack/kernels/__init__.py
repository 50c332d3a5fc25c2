"""From equations to machine code.

`system` chooses what to integrate and report, `fusion` groups the operations into loops, `emit`
writes them as LLVM IR, and `program` compiles that and binds each run's values to it.
"""
