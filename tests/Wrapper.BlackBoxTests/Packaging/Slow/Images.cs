using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>An unpacked image, and what its Dockerfile said.</summary>
public sealed record Image(string Root, JsonNode Config);

/// <summary>The repository's own Dockerfiles, built by buildah on a local Debian that stands in for the published base images.</summary>
public sealed class Images : IDisposable
{
    // The base carries the examples' dependencies, Debian's for pip and a filled cache for npm, so that a build needs no network.
    private const string Build = """
        install_packages buildah iproute2 curl socat
        install_node
        work=$1
        buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }
        build() { buildah bud --quiet --isolation chroot --format docker --pull-never --tag "$@" >&2; }

        debian=$(tests/system/debian-root nodejs python3 python3-pip python3-psycopg gunicorn python-is-python3)
        container=$(buildah from scratch)
        base=$(buildah mount "$container")
        cp -a "$debian/." "$base"
        npm install --silent --no-audit --global --prefix "$base/usr/local" npm@10.9.2
        mkdir "$work/node" && cp docker/node/package*.json "$work/node"
        npm ci --silent --no-audit --prefix "$work/node" --cache "$base/var/cache/npm"
        buildah config --env PATH=/usr/local/bin:/usr/bin:/bin \
          --env npm_config_cache=/var/cache/npm --env npm_config_offline=true --env "npm_config_registry=$(npm config get registry)" \
          --env PIP_NO_INDEX=1 --env PIP_NO_DEPS=1 --env PIP_BREAK_SYSTEM_PACKAGES=1 "$container"
        buildah commit --quiet --rm "$container" base >&2

        build dbwrap --file docker/Dockerfile .
        build node --build-arg BASE_IMAGE=base docker/node
        build python --build-arg BASE_IMAGE=base docker/python
        for image in dbwrap node python; do
          ln -s "$(buildah mount "$(buildah from --pull-never "$image")")" "$work/$image.root"
          buildah inspect --type image "$image" >"$work/$image.json"
        done
        """;

    private readonly string work = Directory.CreateTempSubdirectory("dbwrap-images-").FullName;

    public Images() => BuildScript.Output(Build, work);

    public Image this[string name] =>
        new(
            new FileInfo($"{work}/{name}.root").LinkTarget!,
            JsonNode.Parse(File.ReadAllText($"{work}/{name}.json"))!["Docker"]!["config"]!
        );

    public void Dispose() => Directory.Delete(work, recursive: true);
}
