#include "spherenets/spherenets.hpp"

spherenets::InstructionSet instruction_set_in_second_file() { return spherenets::instruction_set(); }
