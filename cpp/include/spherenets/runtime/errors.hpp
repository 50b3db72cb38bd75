// Bad input throws std::invalid_argument, with a message that gives the value and the remedy.
#pragma once

#include <locale>
#include <sstream>
#include <stdexcept>

namespace spherenets {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  message.imbue(std::locale::classic());
  message.precision(16);
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

}  // namespace spherenets
