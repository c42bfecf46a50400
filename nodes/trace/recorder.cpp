#include "nodes/trace/recorder.h"

#include <filesystem>
#include <fstream>

#include "core/procedure/table.h"
#include "core/replica/table.h"
#include "nodes/base/logging.h"
#include "nodes/base/table_runner.h"
#include "nodes/trace/format.h"

namespace baton::trace {
namespace {

template <class Table>
class Recorder final : public StepObserver<Table> {
 public:
  Recorder(const Loop& loop, const std::filesystem::path& path) : loop_(loop), path_(path), file_(path) {
    file_ << kHeading << kTableName<Table> << '\n' << std::flush;
  }

  bool healthy() const { return file_.good(); }

  void on_start(RegionId region, const core::Machine<Table>& machine) override {
    write(region, core::text_of(machine.context));
  }
  void on_step(RegionId region, const core::Machine<Table>&, const core::EventOf<Table>& event,
               const core::Step<Table>& step, const core::Machine<Table>& after) override {
    write(region, core::text_of(event).append(kArrow).append(outcome_text(step, after)));
  }

 private:
  void write(RegionId region, const std::string& text) {
    if (!healthy()) return;
    file_ << fmt::format("{} {} {}\n", loop_.now().time_since_epoch().count(), region.value, text)
          << std::flush;
    if (!healthy()) logging::error("the trace ends here, as {} cannot be written", path_.string());
  }

  const Loop& loop_;
  std::filesystem::path path_;
  std::ofstream file_;
};

}  // namespace

template <class Table>
Result<std::shared_ptr<StepObserver<Table>>> record(const Loop& loop, const std::string& directory,
                                                    NodeId node) {
  if (directory.empty()) return nullptr;
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  if (error)
    return fail(Code::kInvalidArguments, "cannot make the --trace directory {}: {}", directory,
                error.message());
  const auto path =
      std::filesystem::path(directory) /
      fmt::format("{}-{}-{}{}", std::is_same_v<Table, core::replica::Table> ? "datanode" : "metasrv",
                  node.value, loop.wall_time().time_since_epoch().count(), kExtension);
  auto recorder = std::make_shared<Recorder<Table>>(loop, path);
  if (!recorder->healthy()) return fail(Code::kInvalidArguments, "cannot write the trace {}", path.string());
  return recorder;
}

template Result<std::shared_ptr<StepObserver<core::replica::Table>>> record(const Loop&, const std::string&,
                                                                            NodeId);
template Result<std::shared_ptr<StepObserver<core::procedure::Table>>> record(const Loop&, const std::string&,
                                                                              NodeId);

}  // namespace baton::trace
