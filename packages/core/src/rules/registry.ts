import { addedAgain } from './added-again.js';
import { alreadyWritten } from './already-written.js';
import { alwaysChanged } from './always-changed.js';
import { ambiguousPick } from './ambiguous-pick.js';
import { chasmTrap } from './chasm-trap.js';
import { classMismatch } from './class-mismatch.js';
import { cycle } from './cycle.js';
import { duplicateName } from './duplicate-name.js';
import { fanOut } from './fan-out.js';
import { fanTrap } from './fan-trap.js';
import { fieldClash } from './field-clash.js';
import { grainMismatch } from './grain-mismatch.js';
import { invalidClass } from './invalid-class.js';
import { manyToMany } from './many-to-many.js';
import { missedChange } from './missed-change.js';
import { missedDeletion } from './missed-deletion.js';
import { missingCheckout } from './missing-checkout.js';
import { missingField } from './missing-field.js';
import { missingGrain } from './missing-grain.js';
import { missingProvider } from './missing-provider.js';
import { mixedVersions } from './mixed-versions.js';
import { movedRow } from './moved-row.js';
import { noJoinKey } from './no-join-key.js';
import { nonAdditive } from './non-additive.js';
import { nonMinimalKey } from './non-minimal-key.js';
import { notAKey } from './not-a-key.js';
import { notAggregated } from './not-aggregated.js';
import { notAnalysed } from './not-analysed.js';
import { nullKey } from './null-key.js';
import { paddedCount } from './padded-count.js';
import { partialAggregate } from './partial-aggregate.js';
import { partialDelete } from './partial-delete.js';
import { partialJoin } from './partial-join.js';
import { partialReplace } from './partial-replace.js';
import { repeatedValue } from './repeated-value.js';
import { roundedKey } from './rounded-key.js';
import { shapeMismatch } from './shape-mismatch.js';
import { sharedTarget } from './shared-target.js';
import { snapshotSum } from './snapshot-sum.js';
import { staleVersion } from './stale-version.js';
import { syntax } from './syntax.js';
import { tooLarge } from './too-large.js';
import { typeMismatch } from './type-mismatch.js';
import { unboundedGroup } from './unbounded-group.js';
import { unknownField } from './unknown-field.js';
import { unknownGrain } from './unknown-grain.js';
import { unknownName } from './unknown-name.js';
import { unproved } from './unproved.js';
import { wrongApply } from './wrong-apply.js';
import { wrongCapture } from './wrong-capture.js';
import { wrongStage } from './wrong-stage.js';

/**
 * Every rule. A subject is shown to them in this order until one finds an error, so a check may rely on the errors above it
 * being absent: `type-mismatch` never meets a field that `missing-field` would have reported.
 */
export const RULES = [
  syntax,
  tooLarge,
  unknownName,
  unknownField,
  duplicateName,
  cycle,
  fieldClash,
  missingGrain,
  invalidClass,
  wrongStage,
  shapeMismatch,
  unproved,
  wrongCapture,
  wrongApply,
  grainMismatch,
  classMismatch,
  missingField,
  nullKey,
  typeMismatch,
  missingCheckout,
  missedDeletion,
  noJoinKey,
  fanOut,
  notAKey,
  nonMinimalKey,
  notAggregated,
  fanTrap,
  partialDelete,
  missingProvider,
  unboundedGroup,
  unknownGrain,
  manyToMany,
  ambiguousPick,
  chasmTrap,
  repeatedValue,
  snapshotSum,
  mixedVersions,
  nonAdditive,
  paddedCount,
  staleVersion,
  partialAggregate,
  partialJoin,
  partialReplace,
  movedRow,
  addedAgain,
  sharedTarget,
  alreadyWritten,
  roundedKey,
  alwaysChanged,
  missedChange,
  notAnalysed,
] as const;
