// Tells a policy that is starting from one that has failed. The status gives its reasons in
// English, joined by "; ", and counts a long start among them.

const STILL_STARTING = /^the policy .+ is still starting$/;

const reasonsOf = (scene) => scene.status.why?.split("; ").filter(Boolean) ?? [];

/** The status's reasons, without the start of the policy. */
export const troublesOf = (scene) => reasonsOf(scene).filter((why) => !STILL_STARTING.test(why));

const hasFailed = (scene) => troublesOf(scene).some((why) => why.startsWith("the policy "));

/** Whether the policy has failed, and the plan is one that it has not seen. */
export const isFallback = (scene) => scene.plan.policy === "draft" && hasFailed(scene);

/** Whether the policy is loading or compiling, or has yet to give its first plan. */
export function isStarting(scene) {
  if (!scene?.now || hasFailed(scene)) return false;
  const { policy, provisional } = scene.plan;
  const awaitsFirstPlan = !policy || (policy === "draft" && provisional);
  const isSlow = reasonsOf(scene).some((why) => STILL_STARTING.test(why));
  return Boolean(scene.status.starting || awaitsFirstPlan || isSlow);
}
