namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>What packaging/package makes, made once. The tests that share it run one after another, because each needs the whole machine.</summary>
[CollectionDefinition(nameof(Packages))]
public sealed class Packages : ICollectionFixture<Packages.Built>
{
    public sealed class Built
    {
        private readonly Lazy<Result> run = new(() => BuildScript.Run("packaging/package").Succeeded());

        public string Version { get; } = BuildScript.Output(@"grep -oP '<Version>\K[^<]+' Directory.Build.props");

        public Result Run => run.Value;

        public string Folder => Path.GetDirectoryName(PathOf("SHA256SUMS"))!;

        public string Tarball(string processor) => PathOf($"dbwrap-{Version}-linux-{processor}.tar.gz");

        public string Deb(string architecture) => PathOf($"dbwrap_{Version.Replace('-', '~')}_{architecture}.deb");

        private string PathOf(string name)
        {
            Assert.Contains($"artifacts/{name}\n", Run.Output, StringComparison.Ordinal);
            return Repository.PathOf($"artifacts/{name}");
        }
    }
}
