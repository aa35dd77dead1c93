"""The protocol of compiled steps, their compiler, and the memory and routines they use."""
