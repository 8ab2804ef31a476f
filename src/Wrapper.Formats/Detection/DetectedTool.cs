namespace Wrapper.Formats.Detection;

/// <summary>
/// The result of <see cref="KnownToolDetector.Find"/>: the migration tool to which a folder belongs, and what shows that.
/// </summary>
/// <param name="Evidence">A phrase for messages, such as <c>atlas.sum</c> or <c>`knex` in 001_users.js</c>.</param>
public sealed record DetectedTool(KnownTool Tool, string Evidence);
