namespace Wrapper.Formats.Detection;

/// <summary>
/// Describes a folder that mixes two layouts (ways to name the files), such as <c>1_users.sql</c> and <c>V2__email.sql</c>. The first
/// layout belongs to the folder's most likely format. That format would skip the files of the second layout. <see cref="MixedLayoutCheck"/>
/// creates this record.
/// </summary>
/// <param name="SecondFormats">The formats that could read the second layout, with the most likely format first.</param>
/// <param name="IsSecondLayoutAtLeastAsLarge">Whether the second layout has at least as many migrations as the first layout.</param>
/// <param name="Error">The error that describes the mixture to the user.</param>
internal sealed record MixedLayout(IReadOnlyList<MigrationFormat> SecondFormats, bool IsSecondLayoutAtLeastAsLarge, WrapperException Error);
