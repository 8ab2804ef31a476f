namespace Wrapper.Migrations.Databases;

/// <summary>
/// Marks a part of the engine contract that an engine may leave out. The summary of the marked member says what an engine gets
/// when it leaves the member out. Every engine must really implement all other members, and the architecture tests check that.
/// </summary>
[AttributeUsage(AttributeTargets.Interface | AttributeTargets.Method | AttributeTargets.Property)]
public sealed class OptionalCapabilityAttribute : Attribute;
