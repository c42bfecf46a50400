// Ports may complete a call after its caller has gone. An object that hands out callbacks holds a
// Lifetime as its last member and wraps each one. For use on one loop only.
#pragma once

#include <memory>
#include <utility>

namespace baton {

class Lifetime {
 public:
  Lifetime() = default;
  Lifetime(const Lifetime&) = delete;
  Lifetime& operator=(const Lifetime&) = delete;

  // `callback`, made to do nothing once this Lifetime has been destroyed or reset.
  template <class Callback>
  auto guard(Callback callback) const {
    return [alive = watch(), callback = std::move(callback)](auto&&... args) mutable {
      if (!alive.expired()) callback(std::forward<decltype(args)>(args)...);
    };
  }

  std::weak_ptr<const void> watch() const { return token_; }
  void reset() { token_ = std::make_shared<char>(); }

 private:
  std::shared_ptr<const void> token_ = std::make_shared<char>();
};

}  // namespace baton
