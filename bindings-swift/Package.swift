// swift-tools-version: 6.0

import Foundation
import PackageDescription

// scripts/build-xcframework makes the XCFramework, and scripts/build a library for this machine in lib/.
let framework = "AegisAuthzFFI.xcframework"
let hasFramework = FileManager.default.fileExists(atPath: "\(Context.packageDirectory)/\(framework)")
let hostLibrary: [LinkerSetting] = [
    .unsafeFlags(["-L", "\(Context.packageDirectory)/lib"]), .linkedLibrary("aegis_authz_mobile"),
]

let package = Package(
    name: "AegisAuthz",
    platforms: [.iOS(.v13), .macOS(.v11)],
    products: [.library(name: "AegisAuthz", targets: ["AegisAuthz"])],
    targets: [
        hasFramework ? .binaryTarget(name: "AegisAuthzFFI", path: framework) : .systemLibrary(name: "AegisAuthzFFI"),
        .target(name: "AegisAuthz", dependencies: ["AegisAuthzFFI"], linkerSettings: hasFramework ? [] : hostLibrary),
        .testTarget(name: "AegisAuthzTests", dependencies: ["AegisAuthz"]),
    ],
    swiftLanguageModes: [.v6]
)
