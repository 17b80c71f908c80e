// Letchford's separation of domino-parity inequalities, one pass at a time.
#include "separators/domino/native/odd_circuits.hpp"
#include "separators/domino/native/planarise.hpp"
#include "separators/domino/native/random_walks.hpp"
#include "separators/domino/native/recovery.hpp"
#include "separators/native/cuts/cut_list.hpp"
#include "separators/native/cuts/violated_cuts.hpp"
#include "separators/tightening/native/tightener.hpp"

namespace dominotsp {
namespace {

// A planar graph with its dual and its dominoes. Each member refers to the one before.
struct Plane {
  Plane(Contraction planarised, double limit, int threads, const Deadline& deadline)
      : planar(std::move(planarised)),
        dual(Dual::if_planar(planar.graph()).value()),
        links(dual, find_dominoes(dual, limit, threads, deadline)),
        recovery(links) {}
  Plane(const Plane&) = delete;

  Contraction planar;
  Dual dual;
  ParityGraph links;
  Recovery recovery;
};

// The passes over one point, and the cuts that they have found. Not to be shared among threads.
class DpSearch {
 public:
  DpSearch(const SupportGraph& point, int threads, const Deadline& deadline)
      : shrunk_(shrink_safely(point)),
        threads_(threads),
        deadline_(deadline),
        violated_(point),
        tightener_(shrunk_.graph()) {
    shrunk_is_planar = Planarity().test(shrunk_.graph().n(), shrunk_.graph().edges());
    is_planar = shrunk_is_planar && Planarity().test(point.n(), point.edges());
  }

  void find_dominoes(Repair repair, double noise, double limit, uint64_t seed) {
    require(0 <= noise && noise <= 1 && 0 < limit && limit <= 1, "noise or limit is not in 0..1");
    plane_.emplace(planarise(shrunk_.graph(), repair, noise, seed, deadline_), limit, threads_,
                   deadline_);
  }

  // Turns the `most` best circuits over the latest dominoes into cuts.
  void find_cuts(double toll, size_t per_face, int reach, size_t most, bool tighten,
                 uint64_t seed) {
    require(plane_.has_value(), "dominoes must be found first");
    require(toll >= 0 && per_face > 0 && reach >= 0, "a limit on the search is out of range");
    const CircuitOptions options{1 - kMinViolation, toll, per_face, reach};
    add(find_odd_circuits(plane_->links, options, seed, threads_, deadline_), most, tighten);
  }

  // The same, for the circuits that random walks run into.
  void walk(int walks_per_face, size_t most, uint64_t seed) {
    require(plane_.has_value(), "dominoes must be found first");
    require(0 <= walks_per_face && walks_per_face <= 1000, "the number of walks is out of range");
    add(walk_to_odd_circuits(plane_->links, 1 - kMinViolation, walks_per_face, seed, deadline_),
        most, false);
  }

  size_t count() const { return violated_.size(); }
  std::vector<Cut> take(size_t most) { return violated_.take(most); }

  bool is_planar, shrunk_is_planar;

 private:
  void add(const std::vector<Circuit>& circuits, size_t most, bool tighten) {
    for (const Circuit& circuit : circuits) {
      if (most-- == 0 || deadline_.passed()) break;
      CutSets sets;
      plane_->recovery.add_handle(sets, circuit.links);
      sets = plane_->planar.expand(std::move(sets));
      // If the circuit was chosen for a changed point, a better cut may be a few moves away.
      if (tighten) tightener_.tighten(sets, {.max_slack = 1.0, .uphill_slack = -1});
      violated_.add(shrunk_.expand(std::move(sets)));
    }
  }

  Contraction shrunk_;
  int threads_;
  const Deadline& deadline_;
  ViolatedCuts violated_;
  Tightener tightener_;
  std::optional<Plane> plane_;
};

}  // namespace

void bind_dp(nb::module_& m) {
  using NoGil = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<DpSearch>(m, "DpSearch")
      .def(nb::init<const SupportGraph&, int, const Deadline&>(), nb::keep_alive<1, 2>(),
           nb::keep_alive<1, 4>(), NoGil())
      .def_ro("is_planar", &DpSearch::is_planar)
      .def_ro("shrunk_is_planar", &DpSearch::shrunk_is_planar)
      .def_prop_ro("count", &DpSearch::count)
      .def("find_dominoes", &DpSearch::find_dominoes, NoGil())
      .def("find_cuts", &DpSearch::find_cuts, NoGil())
      .def("walk", &DpSearch::walk, NoGil())
      .def("take", &DpSearch::take, NoGil());
}

}  // namespace dominotsp
