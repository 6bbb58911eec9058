name: charge_amplifier
cell: charge_amplifier
limits: {gain: {target: 10, tolerance: 1%}, settling_time: {max: 5us}, power: {max: 60uW}}
