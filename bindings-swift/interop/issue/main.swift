// Prints a DID, a JWT and a UCAN 1.0 invocation for each kind of key, for other languages to verify.

import AegisAuthz
import Foundation

for algorithm in [Algorithm.es256, .edDsa, .es256k] {
    let key = try generateIdentity(options: .init(algorithm: algorithm))
    let files = Capability(with: "store://bucket/*", can: "file/read")
    let jwt = try createUcan(issuer: key, audience: key.did, capabilities: [files])
    let args: IpldMap = ["bytes": .bytes(Data([0, 255])), "big": .bigInteger("18446744073709551615")]
    // Long-lived, since the other packages may have to be built first.
    let options = Ucan1InvokeOptions(args: args, expirationSeconds: 3600)
    print(key.did, jwt, try Ucan1.invoke(issuer: key, subject: key.did, command: "/a", options: options).container)
}
