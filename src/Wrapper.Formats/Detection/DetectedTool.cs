namespace Wrapper.Formats.Detection;

/// <summary>
/// A migration tool that <see cref="KnownToolDetector.Find"/> has detected for a folder, with the evidence.
/// </summary>
/// <param name="Evidence">A phrase for messages, such as <c>atlas.sum</c> or <c>`knex` in 001_users.js</c>.</param>
public sealed record DetectedTool(KnownTool Tool, string Evidence);
