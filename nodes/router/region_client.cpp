#include "nodes/router/region_client.h"

#include <algorithm>

#include "nodes/health/trouble.h"
#include "nodes/ports/discard.h"

namespace baton::router {
namespace {

// A new route ends any of these waits at once, so they bound the load on a region in trouble, not a pause.
constexpr Duration kFirstRetryDelay = std::chrono::milliseconds(2);
constexpr int kMaxDoublings = 6;
constexpr Duration kFirstPatience = std::chrono::seconds(2);
constexpr Duration kShunning = std::chrono::minutes(1);  // Of a follower that has failed a read.
constexpr std::size_t kSlowestBytesPerMicrosecond = 8;
constexpr Duration kReviewInterval = std::chrono::milliseconds(500);
constexpr Duration kFlushPatience =
    std::chrono::seconds(5);  // With a store that fails. A restart fits in it.

Duration doubled(Duration span, int times) { return span * (1 << std::min(times, kMaxDoublings)); }

}  // namespace

void RegionClient::learn(const pb::Route& route) {
  follow({route.leader_epoch()}, route.leader());
  if (route.version() > route_version_.value) {
    route_version_ = {route.version()};
    trouble_ = route.trouble();
    followers_.assign(route.followers().begin(), route.followers().end());
    failed_followers_.clear();
    if (!followers_.empty()) std::swap(followers_.front(), followers_[client_ % followers_.size()]);
  }
  // A former leader may have gone silent with these in hand.
  for (const auto& [number, call] : calls_) {
    if (has_moved(call)) attempt(number);
  }
}

void RegionClient::follow(Epoch epoch, const pb::Peer& leader) {
  if (epoch <= epoch_) return;
  epoch_ = epoch;
  leader_ = leader;
  inquiry_.forget();
}

void RegionClient::call(pb::RegionRequest request, Duration timeout, Done<pb::RegionResponse> done) {
  const Number number = ++last_number_;
  Call& call = calls_.try_emplace(number, loop_).first->second;
  call.request = std::move(request);
  call.mutations = rpc::take_mutations(call.request);
  call.request.set_region(region_.value);
  if (call.request.has_write() && call.request.write().client() == 0) {
    call.request.mutable_write()->set_client(client_);
    call.request.mutable_write()->set_sequence(number);
  }
  call.done = std::move(done);
  call.started = loop_.now();
  if (!review_.running()) review_.start(kReviewInterval, [this] { review(); });
  call.deadline.start(timeout, [this, number, timeout] { expire(number, timeout); });
  attempt(number);
}

void RegionClient::tell(pb::RegionRequest request) {
  request.set_region(region_.value);
  if (!leader_.address().empty()) channels_.to(leader_.address()).send(request);
  if (!followers_.empty()) channels_.to(followers_.front().address()).send(request);
}

void RegionClient::fail_all(const Error& error) {
  while (!calls_.empty()) finish(calls_.begin()->first, fail(error));
}

const pb::Peer& RegionClient::choose_replica(const Call& call) {
  if (!call.request.scan().from_follower() || call.attempts > 0) return leader_;
  if (loop_.now() >= forgiven_at_)
    std::ranges::move(std::exchange(failed_followers_, {}), std::back_inserter(followers_));
  return followers_.empty() ? leader_ : followers_.front();
}

void RegionClient::attempt(Number number) {
  if (leader_.address().empty()) return;
  Call& call = calls_.at(number);
  call.retry.stop();
  call.sent_to = choose_replica(call);
  call.request.set_incarnation(call.sent_to.incarnation());
  call.request.set_epoch(epoch_.value);
  if (call.request.write().client() == client_)
    call.request.mutable_write()->set_floor(calls_.begin()->first);

  auto& channel = channels_.to(call.sent_to.address());
  const std::size_t bytes =
      call.request.write().mutations().size() + call.mutations.size() + channel.backlog_bytes();
  const Duration patience =
      doubled(kFirstPatience, call.silences) + Duration(bytes / kSlowestBytesPerMicrosecond);
  channel.call(call.request, call.mutations, patience,
               lifetime_.guard([this, number, attempt_number = ++call.attempts,
                                until = loop_.now() + patience](Result<pb::RegionResponse> response) {
                 answered(number, attempt_number, loop_.now() >= until, std::move(response));
               }));
}

void RegionClient::answered(Number number, int attempt_number, bool timed_out,
                            Result<pb::RegionResponse> response) {
  if (response && response->has_moved()) follow({response->moved().epoch()}, response->moved().writer());
  const auto it = calls_.find(number);
  if (it == calls_.end()) return;
  if (response || !is_retriable(response.error().code)) return finish(number, std::move(response));

  Call& call = it->second;
  if (attempt_number != call.attempts) return;
  call.last_error = response.error().message;
  call.went_unanswered = timed_out;
  if (has_moved(call) && !followers_.empty() && followers_.front().replica() == call.sent_to.replica()) {
    failed_followers_.push_back(followers_.front());
    followers_.erase(followers_.begin());
    forgiven_at_ = loop_.now() + kShunning;
  }
  if (timed_out) ++call.silences;
  if (has_moved(call)) return attempt(number);
  call.retry.start(doubled(kFirstRetryDelay, call.attempts - 1), [this, number] { attempt(number); });
}

void RegionClient::review() {
  if (calls_.empty()) return;
  review_.start(kReviewInterval, [this] { review(); });
  const Instant now = loop_.now();
  bool any_is_late = false;
  std::vector<Number> hopeless;
  for (const auto& [number, call] : calls_) {
    const bool is_held = call.request.has_watch() || call.request.terms().lock().wait_us() > 0;
    any_is_late |= now - call.started >= kReviewInterval + (is_held ? rpc::kLongestHold : Duration());
    if (call.request.has_maintain() && is_hopeless(call)) hopeless.push_back(number);
  }
  if (any_is_late) inquiry_.ask(leader_);
  for (const Number number : hopeless) {
    if (const auto call = calls_.find(number); call != calls_.end())
      expire(number, now - call->second.started);
  }
}

bool RegionClient::is_hopeless(const Call& flush) const {
  const auto since = [&](Instant then) { return loop_.now() - std::max(then, flush.started); };
  if (!inquiry_.trouble().empty()) return since(inquiry_.troubled_since()) >= kFlushPatience;
  return surroundings_ != nullptr && !inquiry_.leader_answers() &&
         since(inquiry_.last_answer()) >= surroundings_->leaderless_timeout;
}

std::string RegionClient::cause_of_delay(const Call& call) const {
  if (!inquiry_.trouble().empty()) return std::string(inquiry_.trouble());
  std::string cause = call.last_error;
  if (inquiry_.leader_answers() && (cause.empty() || call.went_unanswered)) {
    cause = fmt::format("datanode {} is running, but has not finished the request", leader_.node());
  } else if (cause.empty()) {
    cause = call.attempts > 0 ? call.sent_to.address() + " has not answered" : "it has no leader yet";
  }
  if (!trouble_.empty()) cause += "; the last attempt to give it a leader failed: " + trouble_;
  if (surroundings_ != nullptr) health::add_clause(cause, surroundings_->failing_stores(region_));
  return cause;
}

void RegionClient::expire(Number number, Duration timeout) {
  const Call& call = calls_.at(number);
  const char* outcome = "";
  if (call.request.has_write()) {
    outcome = call.attempts > 0 ? ", so the write's outcome is unknown" : ", and nothing was written to it";
  }
  finish(number, fail(Code::kRegionNotReady, "region {} was not {} within {} ms{}: {}", region_.value,
                      call.request.has_maintain() ? "flushed" : "ready", timeout.count() / 1000, outcome,
                      cause_of_delay(call)));
}

void RegionClient::finish(Number number, Result<pb::RegionResponse> response) {
  const auto done = std::move(calls_.at(number).done);
  discard(loop_, std::move(calls_.at(number).mutations.bytes));
  calls_.erase(number);
  done(std::move(response));
}

}  // namespace baton::router
