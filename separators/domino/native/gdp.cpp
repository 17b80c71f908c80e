// The practical separation of GDP inequalities, one pass at a time.
#include "separators/domino/native/handle_growth.hpp"
#include "separators/domino/native/one_large_tooth.hpp"
#include "separators/domino/native/planarise.hpp"
#include "separators/native/cuts/cut_list.hpp"
#include "separators/tightening/native/tightener.hpp"

namespace dominotsp {
namespace {

// The passes over one point, and the cuts that they have found. Not to be shared among threads.
class GdpSearch {
 public:
  GdpSearch(const SupportGraph& point, int threads, const Deadline& deadline)
      : shrunk_(shrink_safely(point)),
        threads_(threads),
        deadline_(deadline),
        violated_(point),
        tightener_(shrunk_.graph()),
        coefficients_(shrunk_.graph()) {}

  int nodes() const { return shrunk_.graph().n(); }
  bool is_planar() const { return Planarity().test(nodes(), shrunk_.graph().edges()); }
  size_t count() const { return violated_.size(); }
  std::vector<Cut> take(size_t most) { return violated_.take(most); }

  // Planarises the shrunk graph and runs both searches on it. Each may take `steps`, and add `most`
  // cuts with up to `handles` handles.
  void run(Repair repair, double noise, double domino_limit, int handles, int64_t steps,
           size_t most, uint64_t seed) {
    require(0 < domino_limit && domino_limit <= 1, "the domino limit is outside (0, 1]");
    require(2 <= handles && handles <= OneLargeTooth::kMostHandles, "too few or too many handles");
    const Contraction planar = planarise(shrunk_.graph(), repair, noise, seed, deadline_);
    Plane plane(planar.graph(), domino_limit, threads_, deadline_);

    Budget for_cycles(steps, deadline_);
    OneLargeTooth one_tooth(plane, handles, for_cycles);
    one_tooth.search(4 * most, seed);
    for (Draft& draft : one_tooth.drafts(most)) {
      if (!deadline_.passed()) offer(planar.expand(std::move(draft.sets)));
    }

    Budget for_growth(steps, deadline_);
    HandleGrowth growth(plane, for_growth);
    const size_t enough = count() + most;
    for (const auto& [slack, link] : growth.seeds(kNearlyTight, seed)) {
      if (for_growth.exhausted() || count() >= enough) break;
      std::optional<Draft> draft = growth.seed_cut(link, slack);
      // Each handle makes the cut denser, so the growth ends with the first new violated cut.
      while (draft && std::ssize(draft->sets.handles) < handles && growth.add_handle(*draft)) {
        if (draft->slack > -kWorthwhile) continue;
        for_growth.spend(20 * nodes());
        if (offer(planar.expand(draft->sets))) break;
      }
    }
  }

 private:
  static constexpr double kNearlyTight = 0.3;

  // Tightens a cut of the shrunk graph. Keeps it if it is violated and differs from the others on
  // the support: the same inequality can come with its handles and halves written in many ways.
  bool offer(CutSets sets) {
    tightener_.tighten(sets, {.max_slack = 1, .uphill_slack = -kUnreached});
    const auto cut = Cut::if_valid(nodes(), std::move(sets));
    if (!cut) return false;
    uint64_t key = 0;
    double violation = static_cast<double>(cut->rhs());
    coefficients_.for_each(*cut, [&](int e, int amount) {
      key += amount * node_key(e), violation -= amount * shrunk_.graph().x[e];
    });
    return violation >= kWorthwhile * cut->scale() && seen_.insert(key).second &&
           violated_.add(shrunk_.expand(cut->sets()));
  }

  Contraction shrunk_;
  int threads_;
  const Deadline& deadline_;
  ViolatedCuts violated_;
  Tightener tightener_;
  Coefficients coefficients_;
  std::unordered_set<uint64_t> seen_;
};

}  // namespace

void bind_gdp(nb::module_& m) {
  using NoGil = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<GdpSearch>(m, "GdpSearch")
      .def(nb::init<const SupportGraph&, int, const Deadline&>(), nb::keep_alive<1, 2>(),
           nb::keep_alive<1, 4>(), NoGil())
      .def_prop_ro("nodes", &GdpSearch::nodes)
      .def_prop_ro("count", &GdpSearch::count)
      .def("is_planar", &GdpSearch::is_planar, NoGil())
      .def("run", &GdpSearch::run, NoGil())
      .def("take", &GdpSearch::take, NoGil());
}

}  // namespace dominotsp
