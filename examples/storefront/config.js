// Put your gateway's address and a public key here. `npm start` serves this file with the demo's values instead.
export default { gatewayUrl: "https://gateway.example.com", publicKey: "fyso_pk_..." };
