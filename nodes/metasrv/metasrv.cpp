#include "nodes/metasrv/metasrv.h"

#include "nodes/base/logging.h"
#include "nodes/metasrv/office.h"

namespace baton {

// Wins a term, loads the store and serves, over and over.
class Metasrv::Impl {
 public:
  Impl(const metasrv::Ports& ports, MetasrvOptions options, std::function<void(const Error&)> on_fatal)
      : ports_(ports), options_(std::move(options)), on_fatal_(std::move(on_fatal)), timer_(ports.loop) {
    campaign();
  }

 private:
  static constexpr Duration kRetryDelay = std::chrono::milliseconds(200);

  void campaign() {
    office_.reset();
    ports_.store.campaign(lifetime_.guard([this](const Status& won) {
      if (!won) return retry(won.error());
      ports_.store.load(lifetime_.guard([this](const Result<std::vector<MetaStore::Item>>& items) {
        items ? take_office(*items) : retry(items.error());
      }));
    }));
  }

  void retry(const Error& error) {
    if (error.code == Code::kDamaged) return on_fatal_(error);
    logging::warn("cannot take office yet: {}", error.message);
    timer_.start(kRetryDelay, [this] { campaign(); });
  }

  void take_office(const std::vector<MetaStore::Item>& items) {
    const auto snapshot = metasrv::Snapshot::decode(items);
    if (!snapshot) return on_fatal_(snapshot.error());
    logging::info("in office, with {} tables", snapshot->all(pb::MetaRecord::kTable).size());
    office_ = std::make_unique<metasrv::Office>(ports_, options_, *snapshot, [this](const Error& cause) {
      if (timer_.running()) return;
      logging::warn("leaving office: {}", cause.message);
      timer_.start({}, [this] { campaign(); });
    });
  }

  metasrv::Ports ports_;
  MetasrvOptions options_;
  std::function<void(const Error&)> on_fatal_;
  std::unique_ptr<metasrv::Office> office_;
  Timer timer_;
  Lifetime lifetime_;
};

Metasrv::Metasrv(Loop& loop, Transport& transport, MetaStore& store, Log& log, Objects& objects,
                 MetasrvOptions options, std::function<void(const Error&)> on_fatal)
    : impl_(std::make_unique<Impl>(metasrv::Ports{loop, transport, store, log, objects}, std::move(options),
                                   std::move(on_fatal))) {}

Metasrv::~Metasrv() = default;

}  // namespace baton
