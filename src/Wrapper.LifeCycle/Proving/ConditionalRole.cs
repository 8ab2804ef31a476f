using Wrapper.LifeCycle.Steps;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// Says that this process migrates only if some conditions are met, as in <c>--migrate-if file:/data/primary</c>. The conditions test
/// a file or run a program, so they cannot be evaluated while the settings are read.
/// </summary>
/// <param name="Conditions">The conditions of <c>--migrate-if</c> and <c>--migrate-unless</c>.</param>
/// <param name="CreateWaitingRequirement">
/// Creates the requirement to use if a condition is not met. The argument says which condition is not met, for the log.
/// </param>
public sealed record ConditionalRole(StepConditions Conditions, Func<string, SchemaRequirement> CreateWaitingRequirement);
