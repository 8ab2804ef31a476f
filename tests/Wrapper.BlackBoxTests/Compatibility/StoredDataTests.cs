namespace Wrapper.BlackBoxTests.Compatibility;

public class StoredDataTests
{
    public static IEnumerable<object[]> Transcripts =>
        from release in Release.All
        from engine in Enum.GetValues<Engine>()
        from installation in release.Installations(engine)
        from transcript in release.Read($"{Release.Stored(engine, installation)}/transcripts.json")
        select new object[] { release.Version, engine, installation, transcript.Key };

    [Theory, MemberData(nameof(Transcripts))]
    public void What_a_release_stored_opens_whole_and_the_work_goes_on(string version, Engine engine, string installation, string use)
    {
        var release = new Release(version);
        using var sandbox = release.Restore(engine, installation);

        sandbox.Replay(release.Read($"{Release.Stored(engine, installation)}/transcripts.json")[use]!);
    }
}
