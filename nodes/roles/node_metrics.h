// Connects each role's node to its host's metrics. Call these inside the `open` of Host::run, with parts that
// it fills.
#pragma once

#include <filesystem>

#include "nodes/roles/host.h"

namespace baton {

class Datanode;
class Log;
class Metasrv;
namespace metrics {
class TimedDisk;
}

void measure_datanode(Host& host, const Datanode& node, Log& log, const health::Board& board,
                      const std::filesystem::path& cache);
void measure_logservice(Host& host, const metrics::TimedDisk& disk, const std::filesystem::path& directory);
// Sets a callback in `options`, which have the board, and with which `node` is then to be made.
void measure_metasrv(Host& host, const std::optional<Metasrv>& node, MetasrvOptions& options);

}  // namespace baton
