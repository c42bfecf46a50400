// The replica table as the nodes run it.
#include "core/machine.h"
#include "core/replica/table.h"

namespace baton::core {

template Step<replica::Table> step(Machine<replica::Table>&, const EventOf<replica::Table>&,
                                   const AsWritten&);

}  // namespace baton::core
