// The metadata stores of metasrvs, on a real etcd.
#pragma once

#include <map>

#include "nodes/adapters/etcd/etcd_meta_store.h"
#include "tests/meta_store/meta_store_contract.h"
#include "tests/servers/real_loop.h"
#include "tests/support/must.h"

namespace baton::testing {

class Metasrvs : public SharedMetaBackend {
 public:
  explicit Metasrvs(std::string url = "") : url_(std::move(url)) {}

  MetaStore& open(const std::string& address) override {
    stores_[address].reset();
    return *(stores_[address] = must(EtcdMetaStore::open(loop_, url_, {address, std::chrono::seconds(2)})));
  }
  Instant now(const std::string&) override { return loop_.now(); }
  void run_until(const std::function<bool()>& reached) override { loop_.run_until(reached); }
  void cut_off(const std::string&, bool) override { FAIL() << "there is no proxy"; }

 protected:
  std::string url_;
  RealLoop loop_;
  std::map<std::string, std::unique_ptr<MetaStore>> stores_;
};

inline Status campaign_at(const std::string& url) {
  Metasrvs metasrvs(url);
  return MetaClient(metasrvs, "a").campaign();
}

}  // namespace baton::testing
