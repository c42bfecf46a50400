#pragma once

namespace baton {

// One visitor from several lambdas.
template <class... Callables>
struct Overloaded : Callables... {
  using Callables::operator()...;
};

}  // namespace baton
