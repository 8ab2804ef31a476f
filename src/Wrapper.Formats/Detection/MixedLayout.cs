namespace Wrapper.Formats.Detection;

/// <summary>
/// The result of <see cref="MixedLayoutCheck"/> for a folder that has migrations in two layouts (ways of naming and arranging the files),
/// such as <c>1_users.sql</c> and <c>V2__email.sql</c>. The first layout is that of the folder's likeliest format. That format would skip
/// the files of the second layout.
/// </summary>
/// <param name="SecondFormats">The formats that could read the second layout, with the most likely format first.</param>
/// <param name="IsSecondLayoutAtLeastAsLarge">Whether the second layout has at least as many migrations as the first layout.</param>
/// <param name="Error">The error that describes the mixture to the user.</param>
internal sealed record MixedLayout(IReadOnlyList<MigrationFormat> SecondFormats, bool IsSecondLayoutAtLeastAsLarge, WrapperException Error);
