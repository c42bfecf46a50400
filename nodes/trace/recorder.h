// Writes a node's table steps to a file, each before its effects, so that a kill loses none that mattered.
#pragma once

#include <memory>
#include <string>

#include "nodes/base/error.h"
#include "nodes/datanode/options.h"
#include "nodes/metasrv/options.h"

namespace baton::trace {

// Makes the directory, and a file in it that no other process has. Null if `directory` is empty.
// If a write fails, the trace ends there, with an error in the node's log.
template <class Table>
Result<std::shared_ptr<StepObserver<Table>>> record(const Loop& loop, const std::string& directory,
                                                    NodeId node);

}  // namespace baton::trace
