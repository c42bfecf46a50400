// The Log port, as a client of a LogService. All regions share one stream. For use on one loop.
//
// It never sends a call twice: one that is not answered in time ends as kUnavailable. Tails resume by
// themselves. Destroying it cancels its callbacks, and its tails may outlive it.
#pragma once

#include <map>

#include "baton/v1/log.pb.h"
#include "nodes/base/lifetime.h"
#include "nodes/ports/log.h"
#include "nodes/rpc/channel.h"

namespace baton {

class RemoteLog final : public Log {
 public:
  RemoteLog(Loop& loop, Transport& transport, std::string address);

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override;
  void append_config(RegionId region, std::string entry, Done<EntryId> done) override;
  void last(RegionId region, Done<EntryId> done) override;
  void head(RegionId region, Done<LogHead> done) override;
  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override;
  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override;
  void drop(RegionId region, Done<> done) override;

 private:
  using TailId = std::uint64_t;
  struct Reader {
    RegionId region;
    EntryId next;
    TailHandlers handlers;
    std::string partial;  // The slices so far of the entry `next`.
  };

  void call(RegionId region, pb::LogRequest& request, Done<pb::LogResponse> done);
  Duration transfer_allowance() const;

  void send_open(TailId id, Reader& reader);
  void close_tail(TailId id);
  void receive_push(pb::LogResponse response);
  void deliver(pb::LogPush& push, Reader& reader);
  void take_slice(const pb::LogPush& push, Reader& reader);
  void forget_slices(Reader& reader);

  void on_break(const Error& cause);
  void resume_tails();
  void note_heard();
  void watch_for_silence();
  void check_silence();

  Loop& loop_;
  rpc::Channel<pb::LogRequest, pb::LogResponse> channel_;
  std::map<TailId, std::shared_ptr<Reader>> readers_;
  TailId last_tail_ = 0;
  std::size_t bytes_in_flight_ = 0;

  bool broken_ = false;  // The service knows none of the tails.
  Duration backoff_;
  Timer resume_timer_;

  Duration silence_{};
  Duration patience_;
  Timer silence_timer_;
  Lifetime lifetime_;
};

}  // namespace baton
