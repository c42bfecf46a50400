#include "nodes/router/inquiry.h"

namespace baton::router {
namespace {

constexpr Duration kAnswerLife = std::chrono::seconds(2);
// It is for the requests themselves to break a silent stream, as they know how much it has to carry.
constexpr Duration kTimeout = std::chrono::minutes(10);

}  // namespace

void Inquiry::ask(const pb::Peer& leader) {
  if (leader.address().empty() || std::exchange(is_asking_, true)) return;
  pb::RegionRequest request;
  request.set_region(region_.value);
  pb::Probe::Replica& replica = *request.mutable_probe()->add_replicas();
  replica.set_region(region_.value);
  replica.set_id(leader.replica());
  auto answered = [this](const Result<pb::RegionResponse>& response) {
    if (!response || !response->probe().failed_regions().empty()) return forget();
    if (trouble().empty()) troubled_since_ = loop_.now();
    is_asking_ = false;
    has_answered_ = true;
    last_answer_ = loop_.now();
    trouble_ = response->probe().trouble();
  };
  channels_.to(leader.address()).call(request, kTimeout, lifetime_.guard(std::move(answered)));
}

void Inquiry::forget() {
  lifetime_.reset();
  is_asking_ = has_answered_ = false;
}

bool Inquiry::leader_answers() const { return has_answered_ && loop_.now() - last_answer_ < kAnswerLife; }

}  // namespace baton::router
