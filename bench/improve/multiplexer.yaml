name: multiplexer
cell: multiplexer
