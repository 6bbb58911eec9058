"""The kinds of device, one to a module. A process's devices.yaml gives each of its devices one of them."""

from ranvier.flow.tech.kinds.bipolar import Bipolar
from ranvier.flow.tech.kinds.capacitor import Capacitor
from ranvier.flow.tech.kinds.diode import Diode
from ranvier.flow.tech.kinds.finger_capacitor import FingerCapacitor
from ranvier.flow.tech.kinds.mos import Mos
from ranvier.flow.tech.kinds.resistor import Resistor
from ranvier.flow.tech.kinds.varactor import Varactor

__all__ = ["Bipolar", "Capacitor", "Diode", "FingerCapacitor", "Mos", "Resistor", "Varactor"]
