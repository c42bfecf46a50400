// A cluster on loopback, as child processes of this one. For one thread, which must outlive it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "nodes/adapters/posix/directory_lock.h"
#include "nodes/local/child.h"
#include "nodes/local/layout.h"

namespace baton {

class LocalCluster {
 public:
  // Returns once every datanode is alive and cluster.json is written. A failure leaves nothing running.
  static Result<std::unique_ptr<LocalCluster>> start(const LocalOptions& options);
  // Stops the nodes, those that are paused too, and removes cluster.json.
  ~LocalCluster();

  const Layout& layout() const { return layout_; }
  std::filesystem::path manifest_path() const;

  // Of the nodes with this role, as last started.
  std::vector<pid_t> pids_of(std::string_view role) const;

  // Prints the first metasrv's new messages of this level.
  void relay(std::string_view level);
  // A line for each node that has ended since the last call.
  std::vector<std::string> take_deaths();

  void signal_datanode(std::int64_t id, int number);
  // Kills it first, if it runs.
  Status restart_datanode(std::int64_t id);

 private:
  struct Node {
    const NodePlan* plan;
    std::unique_ptr<Child> child;
    bool reported = false;
    std::uintmax_t relayed = 0;  // How much of its log relay() has read.
  };

  LocalCluster(Layout layout, DirectoryLock lock) : layout_(std::move(layout)), lock_(std::move(lock)) {}

  Status launch(const security::TlsFiles& tls);
  Status await_joining(const security::TlsFiles& tls, std::size_t datanodes);
  Status await_listening(const NodePlan& plan);
  Status check_all_run();
  Status write_manifest() const;
  Node& datanode(std::int64_t id);
  void stop(std::string_view role);

  Layout layout_;
  DirectoryLock lock_;
  std::vector<Node> nodes_;
};

}  // namespace baton
