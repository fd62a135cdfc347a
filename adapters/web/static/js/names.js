// What the daemon's fixed words are called on the page.
import { t } from "./language.js";

const named = (names) => (word) => {
  const all = names();
  return Object.hasOwn(all, word)
    ? all[word]
    : word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " ");
};

export const actionName = named(() => ({
  hold: t("Hold"),
  move_crossing: t("Move crossing"),
  reorder: t("Reorder"),
  change_track: t("Change track"),
  hold_connection: t("Hold connection"),
  break_connection: t("Break connection"),
  check_section: t("Check section"),
  watch_crossing: t("Watch crossing"),
  protect_buffer: t("Protect buffer"),
}));

export const outcomeName = named(() => ({
  followed: t("Followed"),
  rejected: t("Rejected"),
  overtaken: t("Overtaken"),
}));

export const termName = named(() => ({
  category: t("Category"),
  load: t("Load"),
  delay: t("Delay"),
  connection: t("Connection"),
  mass: t("Mass"),
  passing_through: t("Passing through"),
  international: t("International"),
  approaching_hub: t("Approaching hub"),
  route_time: t("Route time"),
}));

export const categoryName = named(() => ({
  eurocity: t("Eurocity"),
  intercity: t("Intercity"),
  express: t("Express"),
  fast: t("Fast"),
  semi_fast: t("Semi fast"),
  passenger: t("Passenger"),
  local: t("Local"),
  border: t("Border"),
  suburban: t("Suburban"),
  staff: t("Staff"),
  express_freight: t("Express freight"),
  fast_freight: t("Fast freight"),
  military: t("Military"),
  block_freight: t("Block freight"),
  direct_freight: t("Direct freight"),
  section_freight: t("Section freight"),
  special_purpose: t("Special purpose"),
  pickup_freight: t("Pickup freight"),
  circular_freight: t("Circular freight"),
  industrial: t("Industrial"),
}));

export const anomalyName = named(() => ({
  unknown_train: t("Unknown train"),
  unknown_place: t("Unknown place"),
  off_path: t("Off path"),
  diverted: t("Diverted"),
  repeated_report: t("Repeated report"),
  out_of_order: t("Out of order"),
  skipped_reports: t("Skipped reports"),
  sequence_gap: t("Sequence gap"),
  contradiction: t("Contradiction"),
  overdue: t("Overdue"),
  lost: t("Lost"),
  retired: t("Retired"),
  unreported: t("Unreported"),
  shared_section: t("Shared section"),
  section_not_cleared: t("Section not cleared"),
  deadlock: t("Deadlock"),
  unsure_tracks: t("Unsure tracks"),
  order_not_kept: t("Order not kept"),
  decision_lapsed: t("Decision lapsed"),
  no_unit: t("No unit"),
  area_mismatch: t("Area mismatch"),
}));

export const sectionStateName = named(() => ({
  free: t("free"),
  occupied: t("occupied"),
  reserved: t("reserved"),
  closed: t("closed"),
  unconfirmed: t("unconfirmed"),
}));
