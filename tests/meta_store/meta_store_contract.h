// What every back end of the MetaStore port must do. Instantiate MetaStoreContract with a function that
// starts one.
#pragma once

#include <gtest/gtest.h>

#include <memory>

#include "nodes/ports/meta_store.h"
#include "tests/support/manual_loop.h"

namespace baton::testing {

// Empty at first. It keeps its data while stores come and go.
class MetaBackend {
 public:
  virtual ~MetaBackend() = default;
  virtual std::unique_ptr<MetaStore> open(Loop& loop) = 0;
};

using StartMetaBackend = std::unique_ptr<MetaBackend> (*)();

class MetaStoreContract : public ::testing::TestWithParam<StartMetaBackend> {
 protected:
  void reopen();
  void campaign();
  MetaStore::Outcome commit(std::vector<MetaStore::Change> changes);
  // Both give items as "key=value@version".
  std::string get(std::string key);
  std::vector<std::string> load();

  ManualLoop loop_;
  std::unique_ptr<MetaBackend> backend_ = GetParam()();
  std::unique_ptr<MetaStore> store_ = backend_->open(loop_);
};

}  // namespace baton::testing
