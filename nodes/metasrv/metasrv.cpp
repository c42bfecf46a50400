#include "nodes/metasrv/metasrv.h"

#include "nodes/base/logging.h"
#include "nodes/metasrv/mender.h"
#include "nodes/metasrv/office.h"
#include "nodes/metasrv/standby.h"
#include "nodes/rpc/node_info.h"

namespace baton {

// Wins a term, loads the store and serves, over and over.
class Metasrv::Impl {
 public:
  Impl(const metasrv::Ports& ports, MetasrvOptions options, std::function<void(const Error&)> on_fatal)
      : ports_(ports),
        options_(std::move(options)),
        node_(rpc::node_info(pb::NodeInfo::METASRV, options_.id, ports.loop, ports.transport)),
        on_fatal_(std::move(on_fatal)),
        timer_(ports.loop) {
    node_.set_cluster(options_.cluster);
    campaign();
  }

  std::optional<pb::Description> describe(const pb::Describe& wanted) const {
    return office_ ? std::optional(office_->describe(wanted)) : std::nullopt;
  }

 private:
  static constexpr Duration kRetryDelay = std::chrono::milliseconds(200);

  void campaign() {
    office_.reset();
    mender_.reset();
    if (!standby_) standby_.emplace(ports_.loop, ports_.transport, ports_.store, node_, options_.health);
    ports_.store.campaign(lifetime_.guard([this](const Status& won) { won ? load() : retry(won.error()); }));
  }

  void load() {
    ports_.store.load(lifetime_.guard([this](const Result<std::vector<MetaStore::Item>>& items) {
      if (!items) return retry(items.error());
      auto snapshot = metasrv::Snapshot::decode(*items);
      if (!snapshot) return on_fatal_(snapshot.error());
      options_.bind_stores ? bind(std::move(*snapshot)) : check_age(*snapshot);
    }));
  }

  void retry(const Error& error) {
    if (error.code == Code::kDamaged || error.code == Code::kInvalidArguments) return on_fatal_(error);
    if (std::exchange(complaint_, error.message) != error.message)
      logging::warn("cannot take office yet, and retrying: {}", error.message);
    timer_.start(kRetryDelay, [this] { campaign(); });
  }

  // The id is stored before any store bears it, and only then that all do. So a crash in between leaves no
  // store that seems foreign, and a store without the id is known to be the wrong one.
  void bind(metasrv::Snapshot snapshot) {
    const metasrv::Stored stored = snapshot.only(pb::MetaRecord::kCluster);
    const pb::ClusterRecord& cluster = stored.record.cluster();
    if (stored.version == Version{} && !options_.cluster.empty()) {
      return on_fatal_(
          {Code::kInvalidArguments,
           fmt::format("the metadata belongs to no cluster, and the log and the object store to cluster "
                       "{}: check --meta, --log and --objects, or restore all three from one backup",
                       options_.cluster)});
    }
    if (stored.version == Version{}) {
      const std::string drawn = fmt::format("{:016x}", ports_.loop.random());
      return store_cluster(options_.new_cluster.empty() ? drawn : options_.new_cluster, false,
                           stored.version);
    }
    auto bound = [this, cluster, version = stored.version,
                  snapshot = std::move(snapshot)](const Status& status) {
      if (!status) return retry(status.error());
      if (!cluster.bound()) return store_cluster(cluster.id(), true, version);
      options_.cluster = cluster.id();
      node_.set_cluster(cluster.id());
      check_age(snapshot);
    };
    options_.bind_stores(cluster.id(), !cluster.bound(), lifetime_.guard(std::move(bound)));
  }

  void store_cluster(const std::string& id, bool bound, Version expected) {
    pb::MetaRecord record;
    record.mutable_cluster()->set_id(id);
    record.mutable_cluster()->set_bound(bound);
    ports_.store.commit({metasrv::put(metasrv::kClusterKey, std::move(record), expected)},
                        lifetime_.guard([this](const Result<MetaStore::Outcome>& outcome) {
                          if (!outcome) return retry(outcome.error());
                          *outcome == MetaStore::Outcome::kDeposed ? campaign() : load();
                        }));
  }

  void check_age(const metasrv::Snapshot& snapshot) {
    if (options_.accept_old_metadata && !mender_) {
      mender_.emplace(ports_, snapshot,
                      [this](const Status& mended) { mended ? load() : retry(mended.error()); });
      return;
    }
    const std::string cause = snapshot.only(pb::MetaRecord::kOutdated).record.outdated();
    if (cause.empty()) return take_office(snapshot);
    // It stays, so that clients hear why.
    const Error refusal{
        Code::kDamaged,
        fmt::format("the metadata is older than the log or the objects: {}. Stop every node, and "
                    "start a metasrv with --accept-old-metadata, on the newest metadata that you have",
                    cause)};
    logging::error("{}", refusal.message);
    standby_->refuse(refusal);
  }

  void take_office(const metasrv::Snapshot& snapshot) {
    logging::info("in office, with {} tables", snapshot.all(pb::MetaRecord::kTable).size());
    complaint_.clear();
    standby_.reset();
    office_ =
        std::make_unique<metasrv::Office>(ports_, options_, node_, snapshot, [this](const Error& cause) {
          if (timer_.running()) return;
          logging::warn("leaving office: {}", cause.message);
          timer_.start({}, [this] { campaign(); });
        });
  }

  metasrv::Ports ports_;
  MetasrvOptions options_;
  pb::NodeInfo node_;
  std::function<void(const Error&)> on_fatal_;
  std::string complaint_;                  // The last one logged.
  std::optional<metasrv::Mender> mender_;  // Once it has been run for this term.
  // One of these two has the port.
  std::optional<metasrv::Standby> standby_;
  std::unique_ptr<metasrv::Office> office_;
  Timer timer_;
  Lifetime lifetime_;
};

Metasrv::Metasrv(Loop& loop, Transport& transport, MetaStore& store, Log& log, Objects& objects,
                 MetasrvOptions options, std::function<void(const Error&)> on_fatal)
    : impl_(std::make_unique<Impl>(metasrv::Ports{loop, transport, store, log, objects}, std::move(options),
                                   std::move(on_fatal))) {}

Metasrv::~Metasrv() = default;

std::optional<pb::Description> Metasrv::describe(const pb::Describe& wanted) const {
  return impl_->describe(wanted);
}

}  // namespace baton
