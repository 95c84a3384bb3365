//! What frameworks, hosts and test runners load by convention.

use std::sync::OnceLock;

use camino::Utf8Path;
use globset::{GlobBuilder, GlobSet};

use super::{Import, ImportKind};

pub struct Framework {
    pub name: &'static str,
    /// It is in use if `package.json` depends on one of these. `*` ends a prefix.
    packages: &'static str,
    /// It is also in use in a folder that has one of these files.
    configs: &'static str,
    /// `--production` leaves it out.
    pub is_for_tests: bool,
    conventions: &'static [Convention],
}

/// Patterns for an output's path from that folder, without its suffix, and the exports that are
/// taken. `*` takes all, and none means that the file is only run.
type Convention = (&'static str, &'static str);

const APP: Framework =
    Framework { name: "", packages: "", configs: "", is_for_tests: false, conventions: &[] };
const TESTS: Framework = Framework { is_for_tests: true, ..APP };

const NEXT_SEGMENT: &str = "default metadata generateMetadata viewport generateViewport \
    generateStaticParams generateImageMetadata generateSitemaps alt size contentType config dynamic \
    dynamicParams revalidate fetchCache runtime preferredRegion maxDuration experimental_ppr \
    unstable_prefetch unstable_instant GET HEAD POST PUT PATCH DELETE OPTIONS";
const ROUTE_MODULE: &str = "default loader clientLoader action clientAction middleware \
    clientMiddleware unstable_middleware unstable_clientMiddleware ErrorBoundary CatchBoundary \
    HydrateFallback Layout ServerComponent headers handle links meta shouldRevalidate config";

#[rustfmt::skip]
const FRAMEWORKS: &[Framework] = &[
    Framework { name: "Next.js", packages: "next", conventions: &[
        ("{,src/}app/**/{page,layout,template,loading,error,global-error,not-found,global-not-found,forbidden,unauthorized,default,route}", NEXT_SEGMENT),
        ("{,src/}app/**/{sitemap,robots,manifest,icon*,apple-icon*,opengraph-image*,twitter-image*}", NEXT_SEGMENT),
        ("{,src/}pages/**", "default getStaticProps getStaticPaths getServerSideProps reportWebVitals config runtime maxDuration"),
        ("{,src/}{middleware,proxy}", "default middleware proxy config runtime"),
        ("{,src/}{instrumentation,instrumentation-client,mdx-components}", "*"),
    ], ..APP },
    Framework { name: "React Router", packages: "@react-router/dev @remix-run/dev", conventions: &[
        ("{app,src}/{root,routes/**}", ROUTE_MODULE),
        ("{app,src}/{routes,entry.client,entry.server}", "*"),
    ], ..APP },
    Framework { name: "Expo Router", packages: "expo-router", conventions: &[
        ("{,src/}app/**", "default ErrorBoundary SuspenseFallback unstable_settings generateStaticParams generateMetadata loader redirectSystemPath GET HEAD POST PUT PATCH DELETE OPTIONS"),
    ], ..APP },
    Framework { name: "Astro", packages: "astro", conventions: &[
        ("src/pages/**", "default getStaticPaths prerender partial ALL GET HEAD POST PUT PATCH DELETE OPTIONS"),
        ("src/{middleware,middleware/index,actions,actions/index,content.config,content/config}", "*"),
    ], ..APP },
    Framework { name: "SvelteKit", packages: "@sveltejs/kit", conventions: &[
        ("src/routes/**/+* src/params/* src/**/*.remote", "*"),
        ("src/{hooks,hooks.client,hooks.server,service-worker,service-worker/index,instrumentation.server}", "*"),
    ], ..APP },
    Framework { name: "TanStack Router", packages: "@tanstack/router-plugin @tanstack/router-cli @tanstack/react-start", configs: "tsr.config.json", conventions: &[
        ("{src,app}/routes/**", "Route ServerRoute APIRoute default loader component errorComponent pendingComponent notFoundComponent"),
        ("{src,app}/{router,client,server,start}", "*"),
    ], ..APP },
    Framework { name: "Cloudflare", packages: "wrangler", configs: "wrangler.toml wrangler.json wrangler.jsonc", conventions: &[
        ("functions/**", "onRequest onRequestGet onRequestHead onRequestPost onRequestPut onRequestPatch onRequestDelete onRequestOptions"),
        ("**/_worker", "*"),
    ], ..APP },
    Framework { name: "Vercel", packages: "vercel @vercel/node @vercel/functions", configs: "vercel.json", conventions: &[
        ("api/** middleware", "*"),
    ], ..APP },
    Framework { name: "Netlify", packages: "netlify-cli @netlify/functions @netlify/edge-functions", configs: "netlify.toml", conventions: &[
        ("{,netlify/}{functions,edge-functions}/**", "default handler config"),
    ], ..APP },
    Framework { name: "Storybook", packages: "storybook @storybook/*", conventions: &[
        ("**/*{.,_}{stories,story} **/*Stories **/stories/** .storybook/*", "*"),
    ], ..TESTS },
    Framework { name: "Vitest", packages: "vitest", conventions: &[
        ("**/*{.,_}{test,spec,bench}", ""),
        ("**/__mocks__/**", "*"),
    ], ..TESTS },
    Framework { name: "Jest", packages: "jest react-scripts @glennsl/rescript-jest", conventions: &[
        ("**/*{.,_}{test,spec} **/__tests__/**", ""),
        ("**/__mocks__/**", "*"),
    ], ..TESTS },
    Framework { name: "AVA", packages: "ava", conventions: &[
        ("{,src/}test **/test-* **/*{.,_}{test,spec} **/{test,tests,__tests__}/**", ""),
    ], ..TESTS },
];

/// Each convention's patterns and exports. Compiled only for a framework that is in use.
type Compiled = Vec<(GlobSet, &'static str)>;
static COMPILED: [OnceLock<Compiled>; FRAMEWORKS.len()] = [const { OnceLock::new() }; _];

impl Framework {
    pub fn named(name: &str) -> Option<&'static Framework> {
        FRAMEWORKS.iter().find(|framework| framework.name == name)
    }

    /// For each convention that loads the output at `path`, the exports that it takes.
    pub fn exports_taken(&self, path: &Utf8Path) -> impl Iterator<Item = &'static str> {
        let index = FRAMEWORKS.iter().position(|it| it.name == self.name).expect("it is listed");
        let compile = |&(patterns, exports): &Convention| {
            let glob = |text| {
                let mut glob = GlobBuilder::new(text);
                // The first letter of an output may be in either case.
                glob.literal_separator(true).empty_alternates(true).case_insensitive(true);
                glob.build().expect("the table's patterns are valid")
            };
            (GlobSet::new(patterns.split(' ').map(glob)).expect("so is their union"), exports)
        };
        let compiled =
            COMPILED[index].get_or_init(|| self.conventions.iter().map(compile).collect());
        compiled.iter().filter(move |(patterns, _)| patterns.is_match(path)).map(|it| it.1)
    }

    fn import(&self) -> Import {
        Import::whole(self.name, ImportKind::Framework)
    }
}

pub(crate) fn with_package(package: &str) -> impl Iterator<Item = Import> {
    let matches = move |known: &str| match known.strip_suffix('*') {
        Some(prefix) => package.starts_with(prefix),
        None => package == known,
    };
    FRAMEWORKS.iter().filter(move |it| it.packages.split(' ').any(matches)).map(Framework::import)
}

pub(crate) fn with_config(file_name: &str) -> impl Iterator<Item = Import> {
    let has_config = move |it: &&Framework| it.configs.split_whitespace().any(|it| it == file_name);
    FRAMEWORKS.iter().filter(has_config).map(Framework::import)
}
