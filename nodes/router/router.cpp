#include "nodes/router/router.h"

#include "nodes/base/limits.h"
#include "nodes/ports/discard.h"
#include "nodes/router/meta_client.h"
#include "nodes/router/outcomes.h"
#include "nodes/router/region_client.h"
#include "nodes/rpc/node_info.h"

namespace baton {
namespace {

auto no_region(RegionId region) {
  return fail(Code::kRegionNotFound, "there is no region {}: its table has been dropped, or never existed",
              region.value);
}

Done<pb::RegionResponse> without_payload(Done<> done) {
  return [done = std::move(done)](const Result<pb::RegionResponse>& response) {
    done(response ? Status() : fail(response.error()));
  };
}

}  // namespace

class Router::Impl {
 public:
  Impl(Loop& loop, Transport& transport, RouterOptions given)
      : options(std::move(given)),
        metasrv(loop, transport, options, [this](const pb::CatalogUpdate& update) { apply(update); }),
        loop_(loop),
        client_(static_cast<std::uint64_t>(rpc::random_id(loop))),
        channels_(loop, transport),
        surroundings_{options.request_timeout, [this](RegionId region) {
                        return metasrv.trouble({.log_of = region, .objects = true, .metadata = true});
                      }} {}

  Loop& loop() const { return loop_; }

  router::RegionClient* find(RegionId region) {
    const auto it = regions_.find(region);
    return it == regions_.end() ? nullptr : &it->second;
  }

  void call(RegionId region, pb::RegionRequest request, Duration timeout, Done<pb::RegionResponse> done) {
    if (auto* client = find(region)) return client->call(std::move(request), timeout, std::move(done));
    if (catalog->is_dropped(table_id_of(region))) return refuse(std::move(done), no_region(region).value());
    pb::MetaRequest lookup;
    lookup.set_get_route(region.value);
    metasrv.call(std::move(lookup), [this, region, request = std::move(request), timeout,
                                     done = std::move(done)](const Result<pb::MetaResponse>& found) mutable {
      if (auto* client = find(region)) return client->call(std::move(request), timeout, std::move(done));
      done(found ? no_region(region) : fail(found.error()));
    });
  }

  void refuse(Done<pb::RegionResponse> done, Error error) {
    loop_.post(lifetime_.guard([done = std::move(done), error = std::move(error)] { done(fail(error)); }));
  }

  const RouterOptions options;
  const std::shared_ptr<CatalogCache> catalog = std::make_shared<CatalogCache>();
  router::MetaClient metasrv;

 private:
  void apply(const pb::CatalogUpdate& update) {
    catalog->apply(update);
    for (const std::string& address : update.datanodes()) channels_.to(address).connect();
    for (const pb::Route& route : update.routes()) {
      const RegionId region{route.region()};
      if (catalog->is_dropped(table_id_of(region))) continue;
      regions_.try_emplace(region, loop_, channels_, region, client_, &surroundings_)
          .first->second.learn(route);
    }
    if (update.complete() || !update.dropped_tables().empty()) forget_dropped();
  }

  void forget_dropped() {
    for (auto it = regions_.begin(); it != regions_.end();) {
      const auto each = it++;
      if (!catalog->is_dropped(table_id_of(each->first))) continue;
      const auto gone = regions_.extract(each);
      gone.mapped().fail_all(no_region(gone.key()).value());
    }
  }

  Loop& loop_;
  std::uint64_t client_;
  rpc::RegionChannels channels_;
  router::RegionClient::Surroundings surroundings_;
  // An entry lasts as long as its region: it holds the sequence numbers, which must never start again.
  std::map<RegionId, router::RegionClient> regions_;
  Lifetime lifetime_;
};

Router::Router(Loop& loop, Transport& transport, RouterOptions options)
    : impl_(std::make_unique<Impl>(loop, transport, std::move(options))) {}

Router::~Router() = default;

void Router::meta(pb::MetaRequest request, Done<pb::MetaResponse> done) {
  impl_->metasrv.call(std::move(request), std::move(done));
}

void Router::write(RegionWrite write, Done<> done) {
  if (const std::size_t bytes = write.mutations.size(); bytes > limits::kRegionWriteBytes) {
    discard(impl_->loop(), std::move(write.mutations), bytes);
    return impl_->refuse(without_payload(std::move(done)),
                         fail(Code::kInvalidArguments, "the rows for region {} are over the limit of {} MiB",
                              write.region.value, limits::kRegionWriteBytes / limits::kMiB)
                             .value());
  }
  pb::RegionRequest request;
  request.mutable_write()->set_mutations(std::move(write.mutations));
  if (write.merge) *request.mutable_terms()->mutable_merge() = std::move(*write.merge);
  impl_->call(write.region, std::move(request), impl_->options.request_timeout,
              [region = write.region, done = std::move(done)](const Result<pb::RegionResponse>& response) {
                if (!response) return done(fail(response.error()));
                if (response->outcome().kind() == pb::Outcome::TOO_LARGE)
                  return done(too_large_to_merge(region));
                done({});
              });
}

void Router::write_if(ConditionalWrite write, Done<pb::Outcome> done) {
  pb::RegionRequest request;
  *request.mutable_write() = std::move(write.write);
  *request.mutable_terms() = std::move(write.terms);
  const Duration hold = request.terms().lock().wait_us() > 0 ? rpc::kLongestHold : Duration();
  impl_->call(write.region, std::move(request), impl_->options.request_timeout + hold,
              [done = std::move(done)](const Result<pb::RegionResponse>& response) {
                done(response.map(&pb::RegionResponse::outcome));
              });
}

void Router::call(pb::RegionRequest request, Done<pb::RegionResponse> done) {
  const RegionId region{request.region()};
  impl_->call(region, std::move(request), impl_->options.request_timeout, std::move(done));
}

void Router::watch(RegionId region, const pb::Watch& watch, Done<pb::ChangePage> done) {
  pb::RegionRequest request;
  *request.mutable_watch() = watch;
  impl_->call(region, std::move(request), impl_->options.request_timeout + rpc::kLongestHold,
              [done = std::move(done)](Result<pb::RegionResponse> response) {
                if (!response) return done(fail(response.error()));
                done(std::move(*response->mutable_changes()));
              });
}

void Router::scan(RegionId region, pb::Scan scan, Done<pb::Page> done) {
  pb::RegionRequest request;
  *request.mutable_scan() = std::move(scan);
  impl_->call(region, std::move(request), impl_->options.request_timeout,
              [done = std::move(done)](Result<pb::RegionResponse> response) {
                if (!response) return done(fail(response.error()));
                done(std::move(*response->mutable_page()));
              });
}

void Router::close_cursor(RegionId region, std::uint64_t cursor) {
  pb::RegionRequest request;
  request.set_close_cursor(cursor);
  if (auto* client = impl_->find(region)) client->tell(std::move(request));
}

void Router::maintain(RegionId region, bool compact, Done<> done) {
  pb::RegionRequest request;
  request.mutable_maintain()->set_compact(compact);
  impl_->call(region, std::move(request), impl_->options.maintain_timeout, without_payload(std::move(done)));
}

std::shared_ptr<const CatalogCache> Router::catalog() const { return impl_->catalog; }

}  // namespace baton
